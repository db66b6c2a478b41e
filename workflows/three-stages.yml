# One build through dev, staging and prod, with prod in two regions. Each region is a stage in emr-actions.yml.
name: Spark

on:
  push:
    branches: [main]

permissions: {}

jobs:
  build:
    uses: OWNER/emr-actions/.github/workflows/build.yml@v1
    permissions: {contents: read}
    concurrency: build-${{ github.workflow }} # so that commits reach the stages in order

  dev:
    needs: build
    uses: OWNER/emr-actions/.github/workflows/stage.yml@v1
    permissions: {contents: read, id-token: write}
    with:
      stage: dev
      artifact: ${{ needs.build.outputs.artifact }}
      digest: ${{ needs.build.outputs.digest }}

  staging:
    needs: [build, dev]
    uses: OWNER/emr-actions/.github/workflows/stage.yml@v1
    permissions: {contents: read, id-token: write}
    with:
      stage: staging
      artifact: ${{ needs.build.outputs.artifact }}
      digest: ${{ needs.build.outputs.digest }}

  prod:
    needs: [build, staging]
    strategy:
      fail-fast: false # or one region's failure would cancel the other's deploy halfway
      matrix:
        stage: [prod-eu, prod-us]
    uses: OWNER/emr-actions/.github/workflows/stage.yml@v1
    permissions: {contents: read, id-token: write}
    with:
      stage: ${{ matrix.stage }}
      environment: prod
      artifact: ${{ needs.build.outputs.artifact }}
      digest: ${{ needs.build.outputs.digest }}
