# yaml-language-server: $schema=../../schema/emr-actions.schema.json
name: arrivals
release: emr-7.13.0
aws-region: eu-west-1

table-formats: [iceberg]
catalog: glue
warehouse: s3://${outputs.DataBucket}/warehouse

deploy-stage:
  template: infra/app.yml
  parameters:
    Stage: ${stage}

submit-job:
  application-id: ${outputs.ApplicationId}
  execution-role-arn: ${outputs.JobRoleArn}

jobs:
  merge:
    entry-point: arrivals.main:main
    args: --day ${run.date} --table ${outputs.Database}.flights

integ-test:
  script: integ.sh
  env:
    DAY: ${run.date}
    RERUN: ${schedules.rerun}
  output-env:
    DATA_BUCKET: DataBucket

rehearse:
  date: 2013-06-15
  schedules: false # the integration test starts it

stages:
  staging:
    role-to-assume: arn:aws:iam::111111111111:role/emr-actions-arrivals-staging-deploy
    cloudformation-role: arn:aws:iam::111111111111:role/emr-actions-arrivals-staging-cfn
    bucket: arrivals-artifacts-staging
    verify: [submit-job, integ-test]
    schedules:
      rerun: {} # no cron, so it runs only when started
  prod:
    role-to-assume: arn:aws:iam::222222222222:role/emr-actions-arrivals-prod-deploy
    cloudformation-role: arn:aws:iam::222222222222:role/emr-actions-arrivals-prod-cfn
    bucket: arrivals-artifacts-prod
    schedules:
      nightly: {cron: "0 3 * * *", time-zone: America/New_York}
