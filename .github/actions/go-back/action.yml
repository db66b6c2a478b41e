name: Go back to an earlier commit
description: Internal to stage.yml and run-job.yml. It needs a checkout with the whole history.

inputs:
  ref:
    description: A commit's id, short id or tag.

outputs:
  commit:
    description: Its whole id.
    value: ${{ steps.checkout.outputs.commit }}

runs:
  using: composite
  steps:
    - id: checkout
      shell: bash
      env:
        REF: ${{ inputs.ref }}
      run: bash "$GITHUB_ACTION_PATH/go-back.sh"
