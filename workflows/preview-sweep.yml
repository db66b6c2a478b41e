# Destroys the previews that preview.yml left: GitHub starts no run when a pull request closes with a conflict.
# Replace "flights" with your application's name.
name: Sweep previews

on:
  schedule:
    - cron: "41 4 * * *"
  workflow_dispatch:
    inputs:
      days:
        description: How many days back to look for closed pull requests
        type: number
        default: 30

permissions: {}

jobs:
  closed:
    runs-on: ubuntu-latest
    timeout-minutes: 5
    permissions: {pull-requests: read}
    outputs:
      numbers: ${{ steps.list.outputs.numbers }}
    steps:
      - id: list
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
          DAYS: ${{ inputs.days || 3 }}
        # A matrix has at most 256 jobs.
        run: |
          since=$(date --utc --date "$DAYS days ago" +%F)
          numbers=$(gh pr list --state closed --search "is:unmerged closed:>=$since" --limit 256 \
            --json number,isCrossRepository --jq 'map(select(.isCrossRepository | not).number)')
          echo "numbers=$numbers" >>"$GITHUB_OUTPUT"

  # Destroying a stack that is gone changes nothing.
  destroy:
    needs: closed
    if: needs.closed.outputs.numbers != '[]'
    strategy:
      fail-fast: false
      matrix:
        number: ${{ fromJSON(needs.closed.outputs.numbers) }}
    uses: OWNER/emr-actions/.github/workflows/stage.yml@v1
    permissions: {contents: read, id-token: write}
    with:
      stage: pr
      environment: preview
      stack-name: flights-pr-${{ matrix.number }}
      mode: destroy
      allow-data-loss: true
