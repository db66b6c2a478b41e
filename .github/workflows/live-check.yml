# Deploys the flights example to a real account, runs it, probes what the code assumes of AWS, and destroys the stacks.
# It costs money. docs/verification.md says how to set it up.
name: Live check

on:
  workflow_dispatch:
    inputs:
      account-id:
        description: The AWS account, bootstrapped with Name=emr-check and Stage=live
        type: string
        required: true
      aws-region:
        description: The bootstrap's region
        type: string
        required: true
      bucket:
        description: The bootstrap's BucketName output
        type: string
        required: true
      probe-release:
        description: The release to probe, from emr-7.1.0. The example always runs on its own.
        type: string
        default: emr-7.13.0

permissions: {}

concurrency: live-check

jobs:
  build:
    uses: $/.github/workflows/build.yml
    permissions:
      contents: read
    with:
      config: scripts/live-check/emr-actions.yml
      env: &variables |
        CHECK_ACCOUNT=${{ inputs.account-id }}
        CHECK_REGION=${{ inputs.aws-region }}
        CHECK_BUCKET=${{ inputs.bucket }}
        CHECK_RELEASE=${{ inputs.probe-release }}
      retention-days: 1

  example:
    needs: build
    uses: $/.github/workflows/stage.yml
    permissions:
      contents: read
      id-token: write # to assume the deploy role
    with:
      config: scripts/live-check/emr-actions.yml
      env: *variables
      stage: live
      artifact: ${{ needs.build.outputs.artifact }}
      digest: ${{ needs.build.outputs.digest }}

  probes:
    # A new account's quota has room for one of them at a time. The probes may explain why the example failed.
    needs: example
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 100
    environment: live
    permissions:
      contents: read
      id-token: write # to assume the deploy role
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: 24
      - uses: $/.github/actions/prepare
        with:
          env: *variables
          command: npm ci --ignore-scripts
      - uses: $/actions/deploy-stage
        with: {config: scripts/live-check/emr-actions.yml, stage: live-logs, require-role: true}
      - uses: $/actions/deploy-stage
        with: {config: scripts/live-check/emr-actions.yml, stage: live-probes, require-role: true}
      - name: Probe
        uses: $/actions/integ-test
        with:
          config: scripts/live-check/emr-actions.yml
          stage: live-probes
          env: CHECK_REPORT=${{ runner.temp }}/findings.md
          require-role: true
      - name: Report
        if: ${{ !cancelled() }}
        run: if [ -f "$RUNNER_TEMP/findings.md" ]; then tee -a "$GITHUB_STEP_SUMMARY" <"$RUNNER_TEMP/findings.md"; fi

  # Each stack is destroyed whatever became of the others, and of the run.
  destroy:
    needs: [example, probes]
    if: always()
    runs-on: ubuntu-latest
    timeout-minutes: 100
    environment: live
    permissions:
      contents: read
      id-token: write # to assume the deploy role
    steps:
      - if: always()
        uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - if: always()
        uses: $/.github/actions/prepare
        with:
          env: *variables
      - if: always()
        uses: $/actions/deploy-stage
        with: {config: scripts/live-check/emr-actions.yml, stage: live, mode: destroy, allow-data-loss: true}
      - if: always()
        uses: $/actions/deploy-stage
        with: {config: scripts/live-check/emr-actions.yml, stage: live-probes, mode: destroy, allow-data-loss: true}
      - if: always()
        uses: $/actions/deploy-stage
        with: {config: scripts/live-check/emr-actions.yml, stage: live-logs, mode: destroy, allow-data-loss: true}
