# Generated from src/settings/schemas/deploy-stage.ts by "npm run bundle".
name: EMR deploy-stage
description: Publish a package to a stage and deploy the stage's CloudFormation template or CDK app.
inputs:
  template:
    description: The CloudFormation template.
  mode:
    description: "What to do with the stack. One of `deploy`, `plan`, `destroy`. Default: `deploy`."
  parameters:
    description: The template's parameters.
  package:
    description: The package to publish.
  verify:
    description: The steps that check the stage after a deploy. Any of `submit-job`, `integ-test`.
  timeout:
    description: "How long the deploy may take. Default: `1h`."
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
outputs: {}
runs:
  using: node24
  main: ../../dist/deploy-stage.js
