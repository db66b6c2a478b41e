# yaml-language-server: $schema=../../schema/emr-actions.schema.json
name: calendar
release: emr-7.13.0
path: job/calendar_table.py

deploy-stage:
  cdk-app: infra

submit-job:
  application-id: ${outputs.ApplicationId}
  execution-role-arn: ${outputs.JobRoleArn}
  args: s3://${outputs.DataBucket}/calendar

rehearse:
  unit-tests: false

# Each stage's account and region come from infra/cdk.json, and its role from the account bootstrap, with Cdk=true.
stages:
  staging:
    role-to-assume: arn:aws:iam::111111111111:role/emr-actions-calendar-staging-deploy
    bucket: calendar-artifacts-staging
    verify: [submit-job]
  prod:
    role-to-assume: arn:aws:iam::222222222222:role/emr-actions-calendar-prod-deploy
    bucket: calendar-artifacts-prod
