# Generated from src/settings/schemas/integ-test.ts by "npm run bundle".
name: EMR integ-test
description: Run an integration script against a deployed stage.
inputs:
  script:
    description: The script to run.
  timeout:
    description: "How long the script may take. Default: `1h`."
  config:
    description: "The settings file. Default: `emr-actions.yml`, if it exists."
  stage:
    description: The stage whose settings apply, such as `staging`.
  name:
    description: "The name of the application, used for its stack, its jobs and its folder in the bucket. Default: the
      repository's name."
  aws-region:
    description: "The AWS region. Default: `AWS_REGION`, or the region of the AWS profile."
  role-to-assume:
    description: "The role to assume with GitHub's OIDC token. A list is a chain, assumed in order. Default: the SDK's
      default credentials."
  role-external-id:
    description: The external id for roles that are assumed with other credentials.
  require-role:
    description: "Fail when `role-to-assume` is absent, instead of using whatever credentials the runner has. Default: `false`."
  account-id:
    description: Refuse to work in any other AWS account.
  bucket:
    description: The stage's S3 bucket for packages, records and logs.
  prefix:
    description: "The folder in `bucket` that holds them. Default: `emr-actions`."
  kms-key-id:
    description: "The KMS key that encrypts uploads. Default: the bucket's own encryption."
  stack-name:
    description: "The stage's CloudFormation stack. Default: `<name>-<stage>`."
outputs:
  exit-code:
    description: The script's exit code.
runs:
  using: node24
  main: ../../dist/integ-test.js
