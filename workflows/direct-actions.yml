# The actions with no reusable workflow: for steps of your own in between, and for GitHub Enterprise Server.
# On Enterprise Server, use your mirror of emr-actions, your runners' label, and v3 of the two artifact actions.
name: Spark

on:
  push:
    branches: [main]

permissions: {}

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    concurrency: build-${{ github.workflow }} # so that commits reach the stages in order
    permissions: {contents: read}
    outputs:
      digest: ${{ steps.package.outputs.digest }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with: {persist-credentials: false}
      - id: package
        uses: OWNER/emr-actions/actions/package-pyspark@v1
        with: {upload: false}
      - uses: OWNER/emr-actions/actions/run-unit-tests@v1
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: package
          path: ${{ steps.package.outputs.package }}
          include-hidden-files: true
          overwrite: true

  staging:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 360
    environment: staging
    concurrency: deploy-staging
    permissions: {contents: read, id-token: write}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with: {persist-credentials: false}
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with: {name: package, path: .emr-actions/package}
      - id: deploy
        uses: OWNER/emr-actions/actions/deploy-stage@v1
        with:
          stage: staging
          package: .emr-actions/package
          digest: ${{ needs.build.outputs.digest }}
      - uses: OWNER/emr-actions/actions/submit-job@v1
        with:
          stage: staging
          package: ${{ steps.deploy.outputs.package }}
      - uses: OWNER/emr-actions/actions/integ-test@v1
        with: {stage: staging}

  prod:
    needs: [build, staging]
    runs-on: ubuntu-latest
    timeout-minutes: 90
    environment: prod
    concurrency: deploy-prod
    permissions: {contents: read, id-token: write}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with: {persist-credentials: false}
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with: {name: package, path: .emr-actions/package}
      - uses: OWNER/emr-actions/actions/deploy-stage@v1
        with:
          stage: prod
          package: .emr-actions/package
          digest: ${{ needs.build.outputs.digest }}
