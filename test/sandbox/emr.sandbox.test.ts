import { CloudFormation } from '@aws-sdk/client-cloudformation';
import { CloudWatchLogs } from '@aws-sdk/client-cloudwatch-logs';
import type { StepConfig } from '@aws-sdk/client-emr';
import type { StartJobRunRequest } from '@aws-sdk/client-emr-serverless';
import { afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { JOB_ROLE, RELEASE, TestEmr } from '../support/emr.ts';
import { eventually, useSandbox } from '../support/sandbox.ts';

const sandbox = useSandbox({ config: { emr: { logFlushSeconds: 0.1 } } });
const emr = new TestEmr(sandbox);
const BUCKET = 'logs';
const entryPoint = 's3://code/main.py';
const toS3 = { s3MonitoringConfiguration: { logUri: `s3://${BUCKET}/` } };

beforeAll(() => sandbox.createBucket(BUCKET));
afterEach(() => sandbox.control('emr/reset'));

describe("the sandbox's EMR Serverless", () => {
  const start = (applicationId: string, changes: Partial<StartJobRunRequest> = {}) =>
    emr.serverless().startJobRun({
      applicationId,
      executionRoleArn: JOB_ROLE,
      jobDriver: { sparkSubmit: { entryPoint } },
      ...changes,
    });

  test.each<[Partial<StartJobRunRequest>, string]>([
    [{ executionTimeoutMinutes: 0 }, 'between 1 and 10080'],
    [{ mode: 'STREAMING', executionTimeoutMinutes: 5 }, 'cannot be set for a streaming'],
    [{ retryPolicy: { maxAttempts: 11 } }, 'between 1 and 10'],
    [{ tags: { 'aws:owner': 'x' } }, 'reserved prefix'],
    [{ executionRoleArn: 'arn:aws:iam::999999999999:role/job' }, 'Cross-account'],
    [{ jobDriver: { sparkSubmit: { entryPoint, sparkSubmitParameters: '--executor-memory 30g' } } }, '33 GB'],
  ])('refuses %j', async (changes, message) => {
    await expect(start(await emr.createApplication(), changes)).rejects.toThrow(message);
  });

  test('answers a repeated token with the first run, and refuses it with another request', async () => {
    const [id, name] = [await emr.createApplication(), await emr.script()];
    const { jobRunId } = await start(id, { name, clientToken: 'once' });
    expect(await start(id, { name, clientToken: 'once' })).toMatchObject({ jobRunId });
    await expect(start(id, { name: 'other', clientToken: 'once' })).rejects.toMatchObject({
      name: 'ConflictException',
    });
  });

  test('fails a job on a release that has no Spark, and says so', async () => {
    const applicationId = await emr.createApplication();
    const { jobRunId } = await start(applicationId, { name: 'real' });
    await emr.reaches('real', 'FAILED');
    const { jobRun } = await emr.serverless().getJobRun({ applicationId, jobRunId });
    expect(jobRun?.stateDetails).toContain(`no Spark for ${RELEASE}`);
  });

  test('keeps each attempt, with rotated logs in S3 and lines in CloudWatch', async () => {
    await emr.behave({ logRotateBytes: 8 });
    const name = await emr.script({ failedAttempts: 1, timeline: [{ stdout: 'attempt {attempt}\n' }] });
    const applicationId = await emr.createApplication({ monitoringConfiguration: toS3 });
    const { jobRunId } = await start(applicationId, {
      name,
      retryPolicy: { maxAttempts: 3 },
      configurationOverrides: { monitoringConfiguration: { cloudWatchLoggingConfiguration: { enabled: true } } },
    });
    await emr.reaches(name, 'SUCCESS');
    const { jobRunAttempts } = await emr.serverless().listJobRunAttempts({ applicationId, jobRunId });
    expect(jobRunAttempts?.map(({ attempt, state }) => `${attempt} ${state}`)).toEqual(['2 SUCCESS', '1 FAILED']);
    const folder = `applications/${applicationId}/jobs/${jobRunId}/attempts/2/SPARK_DRIVER`;
    expect(await emr.readLog(BUCKET, `${folder}/archived/stdout_0.gz`)).toBe('attempt ');
    expect(await emr.readLog(BUCKET, `${folder}/stdout.gz`)).toBe('2\n');
    const stream = { logGroupName: '/aws/emr-serverless', logStreamName: `/${folder}/stdout` };
    expect((await new CloudWatchLogs(sandbox.clientConfig()).getLogEvents(stream)).events).toMatchObject([
      { message: 'attempt 2' },
    ]);
  });

  test('cancels a job at its execution timeout, and bills at least a minute', async () => {
    await emr.behave({ minuteSeconds: 0.2 });
    const [applicationId, name] = [await emr.createApplication(), await emr.script({ endless: true })];
    const { jobRunId } = await start(applicationId, { name, executionTimeoutMinutes: 1 });
    await emr.reaches(name, 'CANCELLED');
    expect((await emr.serverless().getJobRun({ applicationId, jobRunId })).jobRun).toMatchObject({
      stateDetails: expect.stringContaining('execution timeout'),
      billedResourceUtilization: { vCPUHour: 0.133, storageGBHour: 0 },
    });
  });

  test("queues jobs beyond the application's limit", async () => {
    const applicationId = await emr.createApplication({ schedulerConfiguration: { maxConcurrentRuns: 1 } });
    const [first, second] = [await emr.script({ endless: true }), await emr.script()];
    const { jobRunId } = await start(applicationId, { name: first });
    await start(applicationId, { name: second });
    await emr.reaches(second, 'QUEUED');
    await expect(emr.serverless().stopApplication({ applicationId })).rejects.toThrow('have not ended');
    await emr.serverless().cancelJobRun({ applicationId, jobRunId });
    await emr.reaches(second, 'SUCCESS');
  });

  test('fails a stack update while its application is started', async () => {
    const template = (Value: string) => ({
      Resources: {
        App: {
          Type: 'AWS::EMRServerless::Application',
          Properties: {
            ReleaseLabel: RELEASE,
            Type: 'Spark',
            AutoStopConfiguration: { IdleTimeoutMinutes: '5' },
            Tags: [{ Key: 'team', Value }],
          },
        },
      },
      Outputs: { Id: { Value: { Ref: 'App' } } },
    });
    const update = async () => {
      await new CloudFormation(sandbox.clientConfig()).updateStack({
        StackName: 'app',
        TemplateBody: JSON.stringify(template('b')),
      });
      return (await sandbox.settledStack('app')).StackStatus;
    };
    const applicationId = (await sandbox.createStack('app', template('a'))).Id;
    const application = async () => (await emr.serverless().getApplication({ applicationId })).application;
    await emr.serverless().startApplication({ applicationId });
    expect(await update()).toBe('UPDATE_ROLLBACK_COMPLETE');
    await emr.serverless().stopApplication({ applicationId });
    await eventually('the application to stop', async () => (await application())?.state === 'STOPPED');
    expect(await update()).toBe('UPDATE_COMPLETE');
    expect(await application()).toMatchObject({
      tags: { team: 'b' },
      autoStopConfiguration: { idleTimeoutMinutes: 5 },
    });
  });
});

describe("the sandbox's EMR on EC2", () => {
  const step = (Name: string, changes: Partial<StepConfig> = {}): StepConfig => ({
    Name,
    ActionOnFailure: 'CONTINUE',
    HadoopJarStep: { Jar: 'command-runner.jar', Args: ['spark-submit', entryPoint] },
    ...changes,
  });

  test('runs steps in turn, and ends the cluster when a step that asks for that fails', async () => {
    const [first, second] = [await emr.script({ exitCode: 1, timeline: [{ seconds: 0.3 }] }), await emr.script()];
    const id = await emr.createCluster({
      Steps: [step(first, { ActionOnFailure: 'TERMINATE_CLUSTER' }), step(second)],
    });
    expect((await emr.clusterReaches(id, 'TERMINATED_WITH_ERRORS')).StateChangeReason?.Code).toBe('STEP_FAILURE');
    expect(await emr.jobs(second)).toMatchObject([{ state: 'CANCELLED', attempts: 0 }]);
    await expect(emr.ec2().addJobFlowSteps({ JobFlowId: id, Steps: [step('late')] })).rejects.toThrow(
      'may not be modified',
    );
  });

  test("counts all of a step's strings against one limit", async () => {
    const HadoopJarStep = { Jar: 'command-runner.jar', Args: ['a'.repeat(6000), 'b'.repeat(6000)] };
    await expect(emr.createCluster({ Steps: [step('long', { HadoopJarStep })] })).rejects.toThrow('10240');
  });

  test('ends an idle cluster, and names the bootstrap action that it did not run', async () => {
    await emr.behave({ minuteSeconds: 0.1 });
    await sandbox.putObject(BUCKET, 'install.sh', '#!/bin/sh\nexit 1\n');
    const BootstrapActions = [{ Name: 'install', ScriptBootstrapAction: { Path: `s3://${BUCKET}/install.sh` } }];
    await emr.clusterReaches(
      await emr.createCluster({ BootstrapActions, AutoTerminationPolicy: { IdleTimeout: 60 } }),
      'TERMINATED',
    );
    expect(await sandbox.notEmulated()).toContainEqual(expect.stringMatching(/not run.*install\.sh/));
  });

  test('throttles past the burst once quotas are on', async () => {
    await emr.behave({ quotas: true });
    await Promise.allSettled(Array.from({ length: 14 }, () => emr.ec2().listClusters({})));
    expect((await emr.throttled())['emr:ListClusters']).toBeGreaterThan(0);
  });
});

describe("the sandbox's EMR on EKS", () => {
  const start = async (name: string, releaseLabel: string, sparkSubmitParameters?: string) =>
    emr.eks().startJobRun({
      virtualClusterId: await emr.createVirtualCluster(),
      name,
      releaseLabel,
      executionRoleArn: JOB_ROLE,
      jobDriver: { sparkSubmitJobDriver: { entryPoint, sparkSubmitParameters } },
    });

  test('wants the suffix of the release label', async () => {
    await expect(start('bare', RELEASE)).rejects.toThrow('ends in -latest');
  });

  test.each([
    [
      'template',
      '--conf spark.kubernetes.driver.podTemplateFile=s3://logs/none.yml',
      'Could not load the pod template',
    ],
    ['option', '--cnof spark.a=b', 'Unrecognized option: --cnof'],
  ])('accepts a job with a bad %s, and fails it', async (name, parameters, message) => {
    const { id, virtualClusterId } = await start(name, `${RELEASE}-latest`, parameters);
    await emr.reaches(name, 'FAILED');
    expect((await emr.eks().describeJobRun({ id, virtualClusterId })).jobRun?.stateDetails).toContain(message);
  });
});

test('a stack makes clusters of both kinds', async () => {
  const outputs = await sandbox.createStack('clusters', {
    Resources: {
      Ec2: {
        Type: 'AWS::EMR::Cluster',
        Properties: {
          Name: 'shared',
          ReleaseLabel: RELEASE,
          ServiceRole: 'service',
          JobFlowRole: 'instance',
          Instances: { MasterInstanceGroup: { InstanceCount: 1, InstanceType: 'm5.xlarge' } },
          Configurations: [{ Classification: 'spark-defaults', ConfigurationProperties: { 'spark.a': 'b' } }],
        },
      },
      Eks: {
        Type: 'AWS::EMRContainers::VirtualCluster',
        Properties: {
          Name: 'shared',
          ContainerProvider: { Type: 'EKS', Id: 'eks', Info: { EksInfo: { Namespace: 'spark' } } },
        },
      },
    },
    Outputs: { Ec2: { Value: { Ref: 'Ec2' } }, Eks: { Value: { 'Fn::GetAtt': ['Eks', 'Id'] } } },
  });
  await emr.clusterReaches(String(outputs.Ec2), 'WAITING');
  const { Cluster } = await emr.ec2().describeCluster({ ClusterId: outputs.Ec2 });
  expect(Cluster?.Configurations).toMatchObject([{ Properties: { 'spark.a': 'b' } }]);
  expect((await emr.eks().describeVirtualCluster({ id: outputs.Eks })).virtualCluster?.state).toBe('RUNNING');
});
