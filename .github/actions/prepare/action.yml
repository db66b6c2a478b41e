name: Prepare a job
description: >-
  Internal to the reusable workflows. Sets the caller's variables, which GitHub does not pass to a called workflow,
  and runs the caller's own command.

inputs:
  env:
    description: NAME=value lines.
  secret-env:
    description: NAME=value lines whose values are masked.
  command:
    description: A bash script to run in the workspace.

runs:
  using: composite
  steps:
    - name: Set variables
      if: inputs.env != '' || inputs.secret-env != ''
      shell: bash
      env:
        PLAIN_LINES: ${{ inputs.env }}
        SECRET_LINES: ${{ inputs.secret-env }}
      run: bash "$GITHUB_ACTION_PATH/set-variables.sh"
    - name: Run the caller's command
      if: inputs.command != ''
      shell: bash
      env:
        CALLER_COMMAND: ${{ inputs.command }}
      run: env -u ACTIONS_ID_TOKEN_REQUEST_URL -u ACTIONS_ID_TOKEN_REQUEST_TOKEN bash -eo pipefail -c "$CALLER_COMMAND"
