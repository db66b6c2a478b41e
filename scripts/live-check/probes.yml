# The live check's stages that have no package.
name: emr-check
release: emr-7.13.0
aws-region: ${env.CHECK_REGION}
account-id: ${env.CHECK_ACCOUNT}
bucket: ${env.CHECK_BUCKET}
role-to-assume: arn:aws:iam::${env.CHECK_ACCOUNT}:role/emr-actions-emr-check-live-deploy
cloudformation-role: arn:aws:iam::${env.CHECK_ACCOUNT}:role/emr-actions-emr-check-live-cfn
timeout: 1h

stages:
  live-logs:
    deploy-stage:
      template: scripts/live-check/probe-resources.yml

  live-probes:
    deploy-stage:
      template: templates/serverless-runtime.yml
      parameters:
        ReleaseLabel: ${env.CHECK_RELEASE}
        GlueDatabases: emr_check_live_probes
    integ-test:
      script: node scripts/live-check/main.ts serverless
      output-env: { APPLICATION_ID: ApplicationId, JOB_ROLE_ARN: JobRoleArn, DATA_BUCKET: DataBucket }
      env: { STACK_NAME: emr-check-live-probes }

  live-ec2:
    deploy-stage:
      template: templates/ec2-roles.yml
      parameters:
        VpcId: ${env.CHECK_VPC}
    integ-test:
      script: node scripts/live-check/main.ts ec2
      output-env: { SERVICE_ROLE: ServiceRoleArn, INSTANCE_PROFILE: InstanceProfile }

  live-eks:
    integ-test:
      script: node scripts/live-check/main.ts eks
