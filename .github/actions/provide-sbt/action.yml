name: Provide sbt
description: Internal to build.yml. GitHub's runners have Maven and Gradle, and no sbt.

runs:
  using: composite
  steps:
    - shell: bash
      run: bash "$GITHUB_ACTION_PATH/provide-sbt.sh"
