import { CfnOutput, Stack, type StackProps } from 'aws-cdk-lib';
import { CfnApplication } from 'aws-cdk-lib/aws-emrserverless';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { BlockPublicAccess, Bucket } from 'aws-cdk-lib/aws-s3';
import { DefinitionBody, JsonPath, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { CallAwsService } from 'aws-cdk-lib/aws-stepfunctions-tasks';
import type { Construct } from 'constructs';

export interface Job {
  entryPoint: string;
  sparkSubmitParameters?: string;
}

export interface CalendarStackProps extends StackProps {
  release: string;
  job?: Job;
}

export class CalendarStack extends Stack {
  private readonly data: Bucket;
  private readonly application: CfnApplication;
  private readonly jobRole: Role;

  constructor(scope: Construct, id: string, { release, job, ...props }: CalendarStackProps) {
    super(scope, id, props);
    this.data = new Bucket(this, 'Data', { blockPublicAccess: BlockPublicAccess.BLOCK_ALL, enforceSSL: true });
    this.application = new CfnApplication(this, 'Spark', {
      name: id,
      type: 'SPARK',
      releaseLabel: release,
      // For the account bootstrap's RequireStageTag.
      tags: [{ key: 'emr-actions:stack', value: id }],
    });
    this.jobRole = new Role(this, 'JobRole', {
      roleName: `${id}-job`,
      assumedBy: new ServicePrincipal('emr-serverless.amazonaws.com', {
        conditions: { ArnEquals: { 'aws:SourceArn': this.application.attrArn } },
      }),
    });
    this.data.grantReadWrite(this.jobRole);
    if (job) this.addJob(job);

    // emr-actions.yml refers to these as ${outputs.KEY}.
    new CfnOutput(this, 'ApplicationId', { value: this.application.attrApplicationId });
    new CfnOutput(this, 'JobRoleArn', { value: this.jobRole.roleArn });
    new CfnOutput(this, 'DataBucket', { value: this.data.bucketName });
  }

  /** A state machine that starts the deployed package, for a schedule or another workflow to call. */
  private addJob({ entryPoint, sparkSubmitParameters }: Job): void {
    const artifacts = Bucket.fromBucketName(this, 'Artifacts', new URL(entryPoint).hostname);
    artifacts.grantRead(this.jobRole, 'emr-actions/calendar/files/*');
    artifacts.grantPut(this.jobRole, 'emr-actions/calendar/logs/*');
    const start = new CallAwsService(this, 'Start', {
      service: 'emrserverless',
      action: 'startJobRun',
      iamAction: 'emr-serverless:StartJobRun',
      iamResources: [this.application.attrArn],
      additionalIamStatements: [new PolicyStatement({ actions: ['iam:PassRole'], resources: [this.jobRole.roleArn] })],
      parameters: {
        ApplicationId: this.application.attrApplicationId,
        ExecutionRoleArn: this.jobRole.roleArn,
        ClientToken: JsonPath.uuid(),
        JobDriver: {
          SparkSubmit: {
            EntryPoint: entryPoint,
            EntryPointArguments: [this.data.s3UrlForObject('calendar')],
            SparkSubmitParameters: sparkSubmitParameters,
          },
        },
      },
    });
    new StateMachine(this, 'Starter', { definitionBody: DefinitionBody.fromChainable(start) });
  }
}
