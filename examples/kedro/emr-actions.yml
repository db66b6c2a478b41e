# yaml-language-server: $schema=../../schema/emr-actions.schema.json
name: collatz
release: emr-7.13.0
aws-region: eu-west-1

# package-pyspark needs no settings: it finds [tool.kedro] in pyproject.toml.

deploy-stage:
  template: infra/app.yml
  parameters:
    Stage: ${stage}

submit-job:
  application-id: ${outputs.ApplicationId}
  execution-role-arn: ${outputs.JobRoleArn}
  # What "kedro run" takes.
  args: --pipeline longest --env emr --runner ThreadRunner --params bucket=${outputs.DataBucket}

integ-test:
  script: integ.sh
  output-env:
    DATA_BUCKET: DataBucket

stages:
  staging:
    role-to-assume: arn:aws:iam::111111111111:role/collatz-github
    bucket: collatz-artifacts-staging
    verify: [submit-job, integ-test]
