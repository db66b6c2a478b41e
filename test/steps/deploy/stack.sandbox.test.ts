import { CloudFormation } from '@aws-sdk/client-cloudformation';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { TEMPLATE, TestStage, WITH_BUCKET, writes } from '../../support/deploy.ts';
import { eventually, useSandbox } from '../../support/sandbox.ts';

const sandbox = useSandbox();
const cloudFormation = () => new CloudFormation(sandbox.clientConfig());
const failing = (logicalId: string, ...phases: ('validate' | 'create' | 'update' | 'rollback' | 'delete')[]) =>
  sandbox.scriptStacks({ failures: phases.map((on) => ({ logicalId, on, reason: `No ${on} today` })) });
const changeSets = async (StackName: string) => (await cloudFormation().listChangeSets({ StackName })).Summaries;

async function deployed(template = TEMPLATE, inputs = {}) {
  const stage = new TestStage(sandbox, template, inputs);
  await stage.passes();
  await sandbox.clearCalls();
  return stage;
}

beforeEach(() => sandbox.clearCalls());
afterEach(() => Promise.all([sandbox.scriptStacks(), sandbox.clearFaults()]));

describe('deploying a template', () => {
  test.each([
    ['a plain template', TEMPLATE],
    ['a template with a transform', `Transform: AWS::LanguageExtensions\n${TEMPLATE}`],
  ])('passes with no change and all outputs when %s is deployed again', async (_, template) => {
    const stage = await deployed(template);
    const { outputs, stackOutputs, summary } = await stage.passes();
    expect([outputs.changed, stackOutputs]).toEqual(['false', { Value: 'one' }]);
    expect(summary).toContain('is up to date');
    expect(await writes(sandbox)).toEqual(['CreateChangeSet', 'DeleteChangeSet']);
  });

  test('executes a change to outputs alone', async () => {
    const stage = (await deployed()).write(`${TEMPLATE}  Added: {Value: new}\n`);
    const { outputs, stackOutputs, log } = await stage.passes();
    expect([outputs.changed, stackOutputs.Added]).toEqual(['true', 'new']);
    expect(log).toContain('Outputs: Added (added)');
  });

  test('sends values with commas, equals signs, spaces and leading zeros unchanged', async () => {
    const values = {
      A: 'subnet-1,subnet-2',
      B: 'k=v=w',
      C: 'cron(0 3 * * ? *)',
      D: '012345678901',
      E: 'naïve ☃',
      F: '',
    };
    const declared = Object.keys(values).map((name) => `  ${name}: {Type: String}\n`);
    const lines = Object.entries(values).map((pair) => pair.join('='));
    await new TestStage(sandbox, TEMPLATE.replace('Resources:', `${declared.join('')}Resources:`)).passes({
      parameters: lines.join('\n'),
      tags: 'team=data eng',
    });
    const [call] = await sandbox.calls({ operation: 'CreateChangeSet' });
    const sent = Object.entries(values).map(([ParameterKey, ParameterValue]) => ({ ParameterKey, ParameterValue }));
    expect(call?.params).toMatchObject({ Parameters: sent, Tags: [{ Key: 'team', Value: 'data eng' }] });
  });

  test('sends 51,200 bytes inline and 51,201 through S3, and names "bucket" when there is none', async () => {
    const sized = (bytes: number) => `${TEMPLATE}#é${'x'.repeat(bytes - TEMPLATE.length - 3)}`;
    await new TestStage(sandbox, sized(51_200)).passes();
    const stage = new TestStage(sandbox, sized(51_201));
    expect((await stage.fails()).failure).toMatch(/"bucket" is not set.*more than 51,200 bytes/);
    await stage.passes({ bucket: await sandbox.createBucket() });
    const calls = await sandbox.calls({ operation: 'CreateChangeSet' });
    expect(calls.map(({ params }) => ['TemplateBody' in params, 'TemplateURL' in params])).toEqual([
      [true, false],
      [false, true],
    ]);
  });

  test('names the cause of a failed early validation, with its line', async () => {
    await failing('Setting', 'validate');
    const { error } = await new TestStage(sandbox, TEMPLATE).fails();
    expect(error.message).toContain('Setting (AWS::SSM::Parameter): No validate today');
    expect(error.annotation).toEqual({ file: 'app.yml', line: 5 });
  });

  test('still fails with the reason when the details of a validation are denied', async () => {
    await failing('Setting', 'validate');
    await sandbox.addFault({ kind: 'error', operation: 'DescribeEvents', code: 'AccessDenied', status: 403 });
    expect((await new TestStage(sandbox, TEMPLATE).fails()).failure).toContain('AWS::EarlyValidation');
  });
});

describe('the state of the stack', () => {
  test.each([
    ['ROLLBACK_COMPLETE', ['create'] as const],
    ['ROLLBACK_FAILED', ['create', 'delete'] as const],
  ])('%s is explained, and recreated only when allowed', async (status, phases) => {
    const stage = new TestStage(
      sandbox,
      TEMPLATE.replace('Outputs:', '  Later: {Type: AWS::SNS::Topic, DependsOn: Setting}\nOutputs:'),
    );
    const failures = phases.map((on) => ({ logicalId: on === 'create' ? 'Later' : 'Setting', on, reason: `No ${on}` }));
    await sandbox.scriptStacks({ failures });
    const first = await stage.fails();
    expect(first.failure).toContain(`ended in ${status}.\nLater (AWS::SNS::Topic): No create`);
    expect(first.summary).toContain('Could not deploy');
    await sandbox.scriptStacks();
    expect((await stage.fails()).failure).toMatch(/first creation failed[\s\S]*recreate-failed-stack/);
    expect(await writes(sandbox)).not.toContain('DeleteStack');
    await stage.passes({ 'recreate-failed-stack': 'true' });
    expect(await stage.status()).toBe('CREATE_COMPLETE');
  });

  test('a stack rolled back from an update is updated, and never deleted', async () => {
    const stage = await deployed();
    await failing('Setting', 'update');
    expect((await stage.fails({ parameters: 'Value=two' })).failure).toContain('UPDATE_ROLLBACK_COMPLETE');
    await sandbox.scriptStacks();
    await stage.passes({ parameters: 'Value=two', 'recreate-failed-stack': 'true' });
    expect(await writes(sandbox)).not.toContain('DeleteStack');
  });

  test('a failed rollback is tried again, and the way out is given if it fails again', async () => {
    const stage = await deployed();
    await failing('Setting', 'update', 'rollback');
    expect((await stage.fails({ parameters: 'Value=two' })).failure).toContain('No update today');
    await failing('Setting', 'rollback');
    expect((await stage.fails()).failure).toMatch(/No rollback today[\s\S]*--resources-to-skip Setting/);
    await sandbox.scriptStacks();
    expect((await stage.passes({ parameters: 'Value=three' })).stackOutputs).toEqual({ Value: 'three' });
  });

  test('an empty stack left by a change set is created', async () => {
    const stage = new TestStage(sandbox, TEMPLATE);
    const request = { StackName: stage.stackName, ChangeSetName: 'old', TemplateBody: TEMPLATE };
    await cloudFormation().createChangeSet({ ...request, ChangeSetType: 'CREATE' });
    await stage.passes();
    expect(await stage.status()).toBe('CREATE_COMPLETE');
  });

  test("waits for someone else's update, within the timeout, and then deploys", async () => {
    const stage = await deployed();
    await sandbox.scriptStacks({ hold: true });
    const first = stage.start({ parameters: 'Value=two' });
    await eventually('the update', async () => (await stage.status()) === 'UPDATE_IN_PROGRESS');
    expect((await stage.fails({ timeout: '1s' })).failure).toContain('timed out');
    const second = stage.start({ parameters: 'Value=three' });
    await eventually('the wait', async () => second.says('is in UPDATE_IN_PROGRESS. Waiting'));
    await sandbox.scriptStacks();
    expect((await first.done).failure).toBeUndefined();
    expect((await second.done).stackOutputs).toEqual({ Value: 'three' });
  });
});

describe('the guard on data', () => {
  const without = WITH_BUCKET.replace(/ {2}Data:.*\n/, '');
  const withBucket = async (template = WITH_BUCKET) => {
    const name = `data-${Math.random().toString(36).slice(2)}`;
    return { name, stage: await deployed(template, { parameters: `Name=${name}` }) };
  };

  test('refuses to replace or remove a bucket until that is allowed', async () => {
    const { stage, name } = await withBucket();
    const replaced = await stage.fails({ parameters: `Name=${name}-2` });
    expect(replaced.failure).toContain(
      `Data (AWS::S3::Bucket ${name}) would be replaced by an empty one, because BucketName`,
    );
    expect((await stage.write(without).fails()).failure).toMatch(/would be deleted[\s\S]*allow-data-loss/);
    expect([await changeSets(stage.stackName), (await writes(sandbox)).includes('ExecuteChangeSet')]).toEqual([
      [],
      false,
    ]);
    expect((await stage.passes({ 'allow-data-loss': 'true' })).summary).toContain('1 removed');
  });

  test('lets a retained bucket leave the stack', async () => {
    const { stage } = await withBucket(WITH_BUCKET.replace('Bucket,', 'Bucket, DeletionPolicy: Retain,'));
    expect((await stage.write(without).passes()).summary).toContain('1 retained');
  });

  test('destroys a full bucket only when allowed, and can do so twice', async () => {
    const { stage, name } = await withBucket();
    await sandbox.putObject(name, 'table/part-0', 'rows');
    expect((await stage.fails({ mode: 'destroy' })).failure).toContain('data would be lost');
    expect(await writes(sandbox)).toEqual([]);
    const destroy = { mode: 'destroy', 'allow-data-loss': 'true' };
    expect([(await stage.passes(destroy)).outputs.changed, await stage.status()]).toEqual(['true', undefined]);
    expect((await stage.passes(destroy)).outputs).toMatchObject({ changed: 'false', verify: '[]' });
  });

  test('never empties a retained bucket', async () => {
    const { stage, name } = await withBucket(WITH_BUCKET.replace('Bucket,', 'Bucket, DeletionPolicy: Retain,'));
    await sandbox.putObject(name, 'kept', 'rows');
    await stage.passes({ mode: 'destroy', 'allow-data-loss': 'true' });
    expect(await sandbox.keys(name)).toEqual(['kept']);
  });
});

describe('destroying', () => {
  test('stops at termination protection', async () => {
    const stage = await deployed();
    await cloudFormation().updateTerminationProtection({
      StackName: stage.stackName,
      EnableTerminationProtection: true,
    });
    expect((await stage.fails({ mode: 'destroy' })).failure).toContain('has termination protection');
    expect(await writes(sandbox)).toEqual([]);
  });

  test('finishes a deletion that failed, which a deploy refuses to touch', async () => {
    const stage = await deployed();
    await failing('Setting', 'delete');
    expect((await stage.fails({ mode: 'destroy' })).failure).toMatch(
      /No delete today[\s\S]*--retain-resources Setting/,
    );
    expect((await stage.fails()).failure).toMatch(/DELETE_FAILED[\s\S]*mode: destroy/);
    await sandbox.scriptStacks();
    await stage.passes({ mode: 'destroy' });
    expect(await stage.status()).toBeUndefined();
  });

  test.each([
    ['REVIEW_IN_PROGRESS', 'validate'],
    ['ROLLBACK_COMPLETE', 'create'],
  ] as const)('removes a stack in %s', async (status, phase) => {
    const stage = new TestStage(sandbox, TEMPLATE);
    await failing('Setting', phase);
    await stage.fails();
    expect(await stage.status()).toBe(status);
    await stage.passes({ mode: 'destroy' });
    expect(await stage.status()).toBeUndefined();
  });
});
