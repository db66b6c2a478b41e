# Runs the package that a stage has now, without building or deploying.
name: Run job

on:
  workflow_call:
    inputs:
      stage:
        description: The stage, as the settings file names it.
        type: string
        required: true
      args:
        description: The job's arguments, in place of those in the settings file.
        type: string
      environment:
        description: The GitHub environment, whose approval rules apply to every run. By default the stage's name.
        type: string
      role-to-assume:
        description: A role that trusts "environment", where the stage's own role does not.
        type: string
      config:
        description: The settings file. By default emr-actions.yml.
        type: string
      env:
        description: Variables for the job, as NAME=value lines.
        type: string
      runs-on:
        description: The label of the runner.
        type: string
        default: ubuntu-latest
      timeout-minutes:
        description: The limit for the whole job.
        type: number
        default: 360
    secrets:
      DEPLOY_ENV:
        description: Secret variables that the settings file refers to, as NAME=value lines.
        required: false
    outputs:
      job-id:
        description: The id of the Spark job.
        value: ${{ jobs.run.outputs.job-id }}

permissions: {}

jobs:
  run:
    name: run on ${{ inputs.stage }}
    runs-on: ${{ inputs.runs-on }}
    timeout-minutes: ${{ inputs.timeout-minutes }}
    environment:
      name: ${{ inputs.environment || inputs.stage }}
      # Otherwise GitHub would show this run's commit as the one deployed.
      deployment: false
    permissions:
      contents: read
      id-token: write # to assume the stage's role
    outputs:
      job-id: ${{ steps.submit.outputs.job-id }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Prepare
        uses: $/.github/actions/prepare
        with:
          env: ${{ inputs.env }}
          secret-env: ${{ secrets.DEPLOY_ENV }}
      - name: Run the job
        id: submit
        uses: $/actions/submit-job
        with:
          config: ${{ inputs.config }}
          stage: ${{ inputs.stage }}
          args: ${{ inputs.args }}
          role-to-assume: ${{ inputs.role-to-assume }}
          require-role: true
