import { describe, expect, test } from '@jest/globals';
import { TEMPLATE, TestStage, writes } from '../../support/deploy.ts';
import { JOB_ROLE, TestEmr } from '../../support/emr.ts';
import { eventually, useSandbox } from '../../support/sandbox.ts';

const sandbox = useSandbox();

describe('a started Serverless application', () => {
  const emr = new TestEmr(sandbox);
  const template = (extra = '') =>
    `${TEMPLATE.replace(
      'Outputs:',
      `  Spark:
    Type: AWS::EMRServerless::Application
    Properties: {Type: SPARK, ReleaseLabel: emr-7.13.0${extra}}
Outputs:`,
    )}  Id: {Value: !Ref Spark}\n`;

  async function started(extra?: string) {
    const stage = new TestStage(sandbox, template(extra));
    const applicationId = (await stage.passes()).stackOutputs.Id;
    const state = async () => (await emr.serverless().getApplication({ applicationId })).application?.state;
    await emr.serverless().startApplication({ applicationId });
    await eventually('the start', async () => (await state()) === 'STARTED');
    const run = async (changes = {}) => {
      const name = await emr.script({ endless: true });
      const jobDriver = { sparkSubmit: { entryPoint: 's3://b/main.py' } };
      const job = await emr
        .serverless()
        .startJobRun({ applicationId, name, executionRoleArn: JOB_ROLE, jobDriver, ...changes });
      await emr.reaches(name, 'RUNNING');
      return { name, end: () => emr.serverless().cancelJobRun({ applicationId, jobRunId: job.jobRunId }) };
    };
    await sandbox.clearCalls();
    return { stage, state, run };
  }

  test('is stopped for a tag change once its jobs have ended, and none is cancelled', async () => {
    const { stage, run } = await started();
    const job = await run();
    const deploy = stage.start({ tags: 'team=data' });
    await eventually('the wait', async () => deploy.says(`Waiting for 1 job`));
    expect(await writes(sandbox)).toEqual(['CreateChangeSet']);
    await job.end();
    expect((await deploy.done).failure).toBeUndefined();
    expect(await writes(sandbox)).toEqual(['CreateChangeSet', 'StopApplication', 'ExecuteChangeSet']);
  });

  test('is left running by a deploy that does not touch it, or that may not stop it', async () => {
    const { stage, state } = await started();
    await stage.passes({ parameters: 'Value=new code' });
    expect((await stage.fails({ tags: 'a=b', 'stop-application': 'false' })).failure).toContain('is started');
    expect(await state()).toBe('STARTED');
  });

  test('is stopped for a new capacity, which a plan explains is no replacement', async () => {
    const capacity = (cpu: number) => `, MaximumCapacity: {Cpu: ${cpu} vCPU, Memory: 64 GB}`;
    const { stage, state } = await started(capacity(8));
    const { summary } = await stage.write(template(capacity(16))).passes({ mode: 'plan' });
    expect(summary).toMatch(/May replace[\s\S]*EMR can make these changes in place/);
    await stage.passes();
    expect(await state()).toBe('STOPPED');
  });

  test('gets a second try if a job started it again before CloudFormation reached it', async () => {
    const { stage } = await started();
    const reason = 'Application must be in one of the following statuses: [CREATED, STOPPED]';
    await sandbox.scriptStacks({ failures: [{ logicalId: 'Spark', on: 'update', reason }] });
    expect((await stage.passes({ tags: 'team=data' })).log).toContain('Trying once more');
  });

  test('is started again if no job would start it', async () => {
    const { stage } = await started(', AutoStartConfiguration: {Enabled: false}');
    await stage.passes({ tags: 'team=data' });
    expect((await writes(sandbox)).slice(1)).toEqual(['StopApplication', 'ExecuteChangeSet', 'StartApplication']);
  });

  test('with a streaming job fails the deploy at once, with the command that ends the job', async () => {
    const { stage, run } = await started();
    await run({ mode: 'STREAMING' });
    expect((await stage.fails({ tags: 'a=b' })).failure).toMatch(/will not end by itself[\s\S]*cancel-job-run/);
  });

  test('draws a warning when it names its image by a tag', async () => {
    const image = '111111111111.dkr.ecr.eu-west-1.amazonaws.com/spark:latest';
    const { stage } = await started(`, ImageConfiguration: {ImageUri: "${image}"}`);
    expect((await stage.passes()).warnings).toEqual([expect.stringContaining('names its image by a tag')]);
  });

  test("is destroyed after our job is cancelled and another team's has ended", async () => {
    const { stage, run } = await started();
    const ours = await run({ tags: { 'emr-actions:stack': stage.stackName } });
    const theirs = await run({ tags: { 'emr-actions:stack': 'other' } });
    const destroy = stage.start({ mode: 'destroy' });
    await emr.reaches(ours.name, 'CANCELLED');
    await eventually('the wait', async () => destroy.says('Waiting for'));
    await theirs.end();
    expect((await destroy.done).failure).toBeUndefined();
    expect(await writes(sandbox)).toEqual(['CancelJobRun', 'StopApplication', 'DeleteStack']);
    const [deletion] = await sandbox.calls({ operation: 'DeleteStack' });
    expect(deletion?.params.StackName).toMatch(/^arn:/);
  });

  test.each(['CREATED', 'STARTING', 'STOPPING', 'STOPPED'])('or one that is %s is destroyed too', async (wanted) => {
    const stage = new TestStage(sandbox, template());
    const applicationId = (await stage.passes()).stackOutputs.Id;
    const state = async () => (await emr.serverless().getApplication({ applicationId })).application?.state;
    await emr.behave({ startSeconds: wanted === 'STARTING' ? 600 : 0, stopSeconds: wanted === 'STOPPING' ? 600 : 0 });
    if (wanted !== 'CREATED') await emr.serverless().startApplication({ applicationId });
    if (wanted.startsWith('STOP')) await emr.serverless().stopApplication({ applicationId });
    expect(await state()).toBe(wanted);
    await sandbox.clearCalls();

    const destroy = stage.start({ mode: 'destroy' });
    if (wanted.endsWith('ING')) {
      await eventually('the wait', async () => (await sandbox.calls({ operation: 'ListJobRuns' })).length > 2);
      expect(await writes(sandbox)).toEqual([]);
    }
    await sandbox.control('emr/reset');
    expect((await destroy.done).failure).toBeUndefined();
    expect(await stage.status()).toBeUndefined();
  });
});
