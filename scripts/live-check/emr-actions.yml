# The settings of .github/workflows/live-check.yml, for an account bootstrapped with Name=emr-check and Stage=live.
name: emr-check
release: emr-7.13.0
path: examples/flights/spark
aws-region: ${env.CHECK_REGION}
account-id: ${env.CHECK_ACCOUNT}
bucket: ${env.CHECK_BUCKET}
role-to-assume: arn:aws:iam::${env.CHECK_ACCOUNT}:role/emr-actions-emr-check-live-deploy
cloudformation-role: arn:aws:iam::${env.CHECK_ACCOUNT}:role/emr-actions-emr-check-live-cfn
timeout: 30m

package-pyspark:
  entry-point: src/flights/main.py

stages:
  live:
    verify: [submit-job, integ-test]
    deploy-stage:
      template: examples/flights/infra/app.yml
      parameters:
        Stage: ${stage}
    submit-job:
      application-id: ${outputs.ApplicationId}
      execution-role-arn: ${outputs.JobRoleArn}
      args: --raw s3://${outputs.DataBucket}/raw --out s3://${outputs.DataBucket}/delays
    integ-test:
      script: examples/flights/spark/integ.sh
      output-env: { DATA_BUCKET: DataBucket }

  live-logs:
    deploy-stage:
      template: scripts/live-check/log-group.yml

  live-probes:
    deploy-stage:
      template: templates/serverless-runtime.yml
      parameters:
        ReleaseLabel: ${env.CHECK_RELEASE}
    integ-test:
      script: node scripts/live-check/main.ts
      output-env: { APPLICATION_ID: ApplicationId, JOB_ROLE_ARN: JobRoleArn, DATA_BUCKET: DataBucket }
      env: { STACK_NAME: emr-check-live-probes }
