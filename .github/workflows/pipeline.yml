# Builds once, then deploys the same package to staging and to prod. A pull request builds and may plan.
name: Pipeline

on:
  workflow_call:
    inputs:
      config:
        description: The settings file. By default emr-actions.yml.
        type: string
      staging:
        description: The name of the first stage, and of its GitHub environment.
        type: string
        default: staging
      prod:
        description: The name of the second stage, and of its GitHub environment.
        type: string
        default: prod
      plan:
        description: On a pull request, plan both stages. Grant "pull-requests" write access to get the plans as comments.
        type: boolean
        default: false
      unit-tests:
        description: Run pytest. Turn it off for a JVM project, whose own build runs its tests.
        type: boolean
        default: true
      java-version:
        description: A Temurin JDK to install first, for a JVM build or for tests on the host.
        type: string
      setup-command:
        description: A bash script to run before deploying, such as one that installs what the integration script needs.
        type: string
      env:
        description: Variables for every job, as NAME=value lines.
        type: string
      runs-on:
        description: The label of the runner.
        type: string
        default: ubuntu-latest
    secrets:
      BUILD_ENV:
        description: Secret variables for the build, such as a private index's credentials, as NAME=value lines.
        required: false
      DEPLOY_ENV:
        description: Secret variables for the stages and plans, as NAME=value lines.
        required: false
    outputs:
      artifact:
        description: The name of the workflow artifact that holds the package.
        value: ${{ jobs.build.outputs.artifact }}
      digest:
        description: The package's digest.
        value: ${{ jobs.build.outputs.digest }}

# There is no "permissions" here, so that the plan job has what the caller grants: see plan.yml.
jobs:
  build:
    uses: $/.github/workflows/build.yml
    # Otherwise an older commit with a slower build would reach the stages last, and undo the newer one.
    concurrency:
      group: emr-actions-build:${{ inputs.config }}:${{ inputs.staging }}:${{ inputs.prod }}:${{ github.event.pull_request.number || github.ref }}
      cancel-in-progress: false
    permissions:
      contents: read
    with:
      config: ${{ inputs.config }}
      unit-tests: ${{ inputs.unit-tests }}
      java-version: ${{ inputs.java-version }}
      env: ${{ inputs.env }}
      runs-on: ${{ inputs.runs-on }}
    secrets:
      BUILD_ENV: ${{ secrets.BUILD_ENV }}

  plan: # zizmor: ignore[excessive-permissions]
    needs: build
    if: inputs.plan && github.event_name == 'pull_request'
    strategy:
      fail-fast: false
      matrix:
        stage: ["${{ inputs.staging }}", "${{ inputs.prod }}"]
    uses: $/.github/workflows/plan.yml
    with:
      stage: ${{ matrix.stage }}
      artifact: ${{ needs.build.outputs.artifact }}
      digest: ${{ needs.build.outputs.digest }}
      config: ${{ inputs.config }}
      setup-command: ${{ inputs.setup-command }}
      env: ${{ inputs.env }}
      runs-on: ${{ inputs.runs-on }}
    secrets:
      DEPLOY_ENV: ${{ secrets.DEPLOY_ENV }}

  staging:
    needs: build
    if: ${{ !startsWith(github.event_name, 'pull_request') && github.event_name != 'merge_group' }}
    uses: $/.github/workflows/stage.yml
    permissions:
      contents: read
      id-token: write # to assume the stage's role
    with:
      stage: ${{ inputs.staging }}
      artifact: ${{ needs.build.outputs.artifact }}
      digest: ${{ needs.build.outputs.digest }}
      config: ${{ inputs.config }}
      setup-command: ${{ inputs.setup-command }}
      env: ${{ inputs.env }}
      runs-on: ${{ inputs.runs-on }}
    secrets:
      DEPLOY_ENV: ${{ secrets.DEPLOY_ENV }}

  prod:
    needs: [build, staging]
    uses: $/.github/workflows/stage.yml
    permissions:
      contents: read
      id-token: write # to assume the stage's role
    with:
      stage: ${{ inputs.prod }}
      artifact: ${{ needs.build.outputs.artifact }}
      digest: ${{ needs.build.outputs.digest }}
      config: ${{ inputs.config }}
      setup-command: ${{ inputs.setup-command }}
      env: ${{ inputs.env }}
      runs-on: ${{ inputs.runs-on }}
    secrets:
      DEPLOY_ENV: ${{ secrets.DEPLOY_ENV }}
