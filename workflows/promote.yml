# Gives prod, by hand, the package that a pipeline with "deploy-prod: false" gave staging.
# Bootstrap staging with PackageReaderArns and prod with PackageSourceBucket. Replace the bucket and "flights" below.
name: Promote

on:
  workflow_dispatch:
    inputs:
      digest:
        description: The package's whole digest, from "emr-actions status --stage staging --json"
        type: string
        required: true
      ref:
        description: The commit that staging was deployed from, for its template and settings
        type: string
        required: true

permissions: {}

jobs:
  prod:
    uses: OWNER/emr-actions/.github/workflows/stage.yml@v1
    permissions: {contents: read, id-token: write}
    with:
      stage: prod
      package: s3://flights-artifacts-staging/emr-actions/flights/packages/${{ inputs.digest }}/manifest.json
      digest: ${{ inputs.digest }}
      ref: ${{ inputs.ref }}
