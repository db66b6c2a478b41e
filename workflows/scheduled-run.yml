# Runs prod's current package every night, or by hand with other arguments.
name: Nightly run

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
    inputs:
      args:
        description: Arguments, in place of those in emr-actions.yml
        type: string

permissions: {}

# A run that is due while the last one goes on waits for it.
concurrency: nightly-run

jobs:
  run:
    uses: OWNER/emr-actions/.github/workflows/run-job.yml@v1
    permissions: {contents: read, id-token: write}
    with:
      stage: prod
      ref: deployed # and not the settings of a commit that still waits for approval
      args: ${{ inputs.args }}
