# Tests and packages a project with no AWS identity. stage.yml and plan.yml take its outputs.
name: Build

on:
  workflow_call:
    inputs:
      config:
        description: The settings file. By default emr-actions.yml.
        type: string
      unit-tests:
        description: Run pytest. Turn it off for a JVM project, whose own build runs its tests.
        type: boolean
        default: true
      java-version:
        description: A Temurin JDK to install first, for a JVM build or for tests on the host.
        type: string
      env:
        description: Variables for the job, as NAME=value lines.
        type: string
      runs-on:
        description: The label of the runner.
        type: string
        default: ubuntu-latest
      retention-days:
        description: How long the package is kept as an artifact. An approval or a re-run must come within that time.
        type: number
        default: 30
    secrets:
      BUILD_ENV:
        description: Secret variables, such as a private index's credentials, as NAME=value lines.
        required: false
    outputs:
      artifact:
        description: The name of the workflow artifact that holds the package.
        value: ${{ jobs.build.outputs.artifact }}
      digest:
        description: The package's digest.
        value: ${{ jobs.build.outputs.digest }}

permissions: {}

jobs:
  build:
    name: Test and package
    runs-on: ${{ inputs.runs-on }}
    timeout-minutes: 150
    permissions:
      contents: read
    outputs:
      artifact: ${{ steps.artifact.outputs.name }}
      digest: ${{ steps.package.outputs.digest }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - if: inputs.java-version != ''
        uses: actions/setup-java@b6effb05e454b25005698d916606bdc6ffcbf961 # v5.7.0
        with:
          distribution: temurin
          java-version: ${{ inputs.java-version }}
      - name: Prepare
        uses: $/.github/actions/prepare
        with:
          env: ${{ inputs.env }}
          secret-env: ${{ secrets.BUILD_ENV }}
      # Before the tests, so that no file that they leave behind is shipped.
      - name: Package
        id: package
        uses: $/actions/package-pyspark
        with:
          config: ${{ inputs.config }}
          upload: false
      - name: Unit tests
        if: inputs.unit-tests
        uses: $/actions/run-unit-tests
        with:
          config: ${{ inputs.config }}
      # Distinct for each application of a monorepo, and the same in each attempt of a run.
      - name: Name the artifact
        id: artifact
        env:
          IDENTITY: ${{ inputs.config }} ${{ steps.package.outputs.digest }}
        run: echo "name=package-$(git hash-object --stdin <<<"$IDENTITY" | cut -c 1-16)" >>"$GITHUB_OUTPUT"
      - name: Keep the package
        uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: ${{ steps.artifact.outputs.name }}
          path: ${{ steps.package.outputs.package }}
          include-hidden-files: true
          if-no-files-found: error
          overwrite: true
          compression-level: 0
          retention-days: ${{ inputs.retention-days }}
