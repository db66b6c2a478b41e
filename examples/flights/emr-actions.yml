# yaml-language-server: $schema=../../schema/emr-actions.schema.json
name: flights
release: emr-7.13.0
path: spark
aws-region: eu-west-1

package-pyspark:
  entry-point: src/flights/main.py

deploy-stage:
  template: infra/app.yml
  parameters:
    Stage: ${stage}

submit-job:
  application-id: ${outputs.ApplicationId}
  execution-role-arn: ${outputs.JobRoleArn}
  args: --raw s3://${outputs.DataBucket}/raw --out s3://${outputs.DataBucket}/delays

integ-test:
  script: spark/integ.sh
  output-env:
    DATA_BUCKET: DataBucket

stages:
  staging:
    role-to-assume: arn:aws:iam::111111111111:role/emr-actions-flights-staging-deploy
    cloudformation-role: arn:aws:iam::111111111111:role/emr-actions-flights-staging-cfn
    bucket: flights-artifacts-staging
    verify: [submit-job, integ-test]
  prod:
    role-to-assume: arn:aws:iam::222222222222:role/emr-actions-flights-prod-deploy
    cloudformation-role: arn:aws:iam::222222222222:role/emr-actions-flights-prod-cfn
    bucket: flights-artifacts-prod
