import { randomUUID } from 'node:crypto';
import { CloudFormation, type CreateChangeSetInput } from '@aws-sdk/client-cloudformation';
import { beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { PROD, REGION, STAGING, useSandbox } from '../support/sandbox.ts';

const sandbox = useSandbox();
let api: CloudFormation;
let StackName: string;

const TEMPLATE = `
Parameters:
  Suffix: {Type: String, Default: a, AllowedPattern: '[a-z]+'}
  Label: {Type: String, Default: first}
  Secret: {Type: String, Default: hunter2, NoEcho: true}
  Logs: {Type: String, Default: 'true'}
Conditions:
  WithLogs: !Equals [!Ref Logs, true]
Resources:
  Pointer:
    Type: AWS::Scheduler::Schedule
    Properties: {Description: !GetAtt Data.Arn}
  Data:
    Type: AWS::S3::Bucket
    UpdateReplacePolicy: Retain
    Properties: {BucketName: !Sub '\${AWS::StackName}-\${Suffix}'}
  Group:
    Type: AWS::Logs::LogGroup
    Condition: WithLogs
Outputs:
  Bucket: {Value: !Ref Data}
  Label: {Value: !Join [':', [!Ref Label, !Ref 'AWS::AccountId', !Select [1, !GetAZs '']]]}
  Group: {Value: !Ref Group, Condition: WithLogs}
`;

async function propose(values: Record<string, string> = {}, changes: Partial<CreateChangeSetInput> = {}) {
  const Parameters = Object.entries(values).map(([ParameterKey, ParameterValue]) => ({ ParameterKey, ParameterValue }));
  const request = { StackName, ChangeSetName: `c${randomUUID()}`, TemplateBody: TEMPLATE, Parameters, ...changes };
  return api.describeChangeSet({ ChangeSetName: (await api.createChangeSet(request)).Id });
}

async function deploy(values?: Record<string, string>, changes?: Partial<CreateChangeSetInput>) {
  const { ChangeSetId, StackId } = await propose(values, changes);
  await api.executeChangeSet({ ChangeSetName: ChangeSetId, ClientRequestToken: 'run-7' });
  const stack = await sandbox.settledStack(String(StackId));
  return { ...stack, outputs: Object.fromEntries((stack.Outputs ?? []).map((o) => [o.OutputKey, o.OutputValue])) };
}

const create = (values?: Record<string, string>) => deploy(values, { ChangeSetType: 'CREATE' });
const events = async () => ((await api.describeStackEvents({ StackName })).StackEvents ?? []).reverse();

beforeAll(() => {
  api = new CloudFormation(sandbox.clientConfig());
});
beforeEach(async () => {
  StackName = `s${randomUUID()}`;
  await sandbox.scriptStacks();
});

describe("the sandbox's CloudFormation", () => {
  test('holds a new stack in review, then creates it with outputs and masked secrets', async () => {
    const proposal = await propose({}, { ChangeSetType: 'CREATE' });
    expect(proposal.Changes?.map((change) => change.ResourceChange?.Action)).toEqual(['Add', 'Add', 'Add']);
    expect((await api.describeStacks({ StackName })).Stacks?.[0]?.StackStatus).toBe('REVIEW_IN_PROGRESS');

    const stack = await create({ Logs: 'false' });
    expect(stack.outputs).toEqual({ Bucket: `${StackName}-a`, Label: `first:${STAGING}:${REGION}b` });
    expect(stack.Parameters).toContainEqual({ ParameterKey: 'Secret', ParameterValue: '****' });
    expect(await sandbox.keys(stack.outputs.Bucket)).toEqual([]);
    expect((await events()).at(-1)).toMatchObject({ ResourceStatus: 'CREATE_COMPLETE', ClientRequestToken: 'run-7' });
    expect((await api.getTemplate({ StackName })).TemplateBody).toBe(TEMPLATE);
    expect(await sandbox.notEmulated()).toContainEqual(expect.stringContaining('AWS::Scheduler::Schedule'));
    await expect(sandbox.settledStack(StackName, { account: PROD })).rejects.toThrow('does not exist');
  });

  test('tells no change from a change to outputs alone, and keeps a previous value when asked', async () => {
    await create({ Label: 'kept' });
    const Parameters = [{ ParameterKey: 'Label', UsePreviousValue: true }];
    expect(await propose({}, { Parameters })).toMatchObject({
      Status: 'FAILED',
      StatusReason: expect.stringContaining("didn't contain changes"),
    });
    expect(await propose()).toMatchObject({ Status: 'CREATE_COMPLETE', ExecutionStatus: 'AVAILABLE', Changes: [] });
    expect((await deploy()).outputs.Label).toMatch(/^first:/);
  });

  test('lists a replacement, what follows from it and a removal, and then does as it said', async () => {
    await create();
    const values = { Suffix: 'b', Logs: 'false' };
    expect((await propose(values)).Changes?.map((change) => change.ResourceChange)).toMatchObject([
      { LogicalResourceId: 'Data', Action: 'Modify', Replacement: 'True', PolicyAction: 'ReplaceAndRetain' },
      { LogicalResourceId: 'Pointer', Action: 'Modify', Replacement: 'False', Details: [{ Evaluation: 'Dynamic' }] },
      { LogicalResourceId: 'Group', Action: 'Remove', PolicyAction: 'Delete' },
    ]);
    expect((await deploy(values)).outputs.Bucket).toBe(`${StackName}-b`);
    expect(await sandbox.keys(`${StackName}-a`)).toEqual([]);
    const { StackResources = [] } = await api.describeStackResources({ StackName });
    expect(StackResources.map((resource) => resource.LogicalResourceId).sort()).toEqual(['Data', 'Pointer']);
  });

  test('rolls back a failed creation, after which the stack can only be deleted', async () => {
    await sandbox.createBucket(`${StackName}-a`);
    expect((await create()).StackStatus).toBe('ROLLBACK_COMPLETE');
    const failed = (await events()).filter((event) => event.ResourceStatus === 'CREATE_FAILED');
    expect(failed.map((event) => event.ResourceStatusReason)).toEqual([
      expect.stringContaining('already exists'),
      'Resource creation cancelled',
    ]);
    await expect(propose()).rejects.toThrow('is in ROLLBACK_COMPLETE state and can not be updated');
  });

  test('undoes a failed update, and goes on from a failed rollback', async () => {
    const before = await create();
    await sandbox.scriptStacks({
      failures: [
        { logicalId: 'Pointer', on: 'update', reason: 'No.', times: 2 },
        { logicalId: 'Pointer', on: 'rollback', reason: 'Nor that.' },
      ],
    });
    expect((await deploy({ Suffix: 'b' })).StackStatus).toBe('UPDATE_ROLLBACK_FAILED');
    await api.continueUpdateRollback({ StackName });
    await sandbox.settledStack(StackName);
    const after = await deploy({ Suffix: 'b' });
    expect(after).toMatchObject({
      StackStatus: 'UPDATE_ROLLBACK_COMPLETE',
      outputs: before.outputs,
      Parameters: before.Parameters,
    });
    await expect(sandbox.keys(`${StackName}-b`)).rejects.toMatchObject({ name: 'NoSuchBucket' });
  });

  test('refuses a second change while one is under way', async () => {
    await create();
    await sandbox.scriptStacks({ hold: true });
    await api.executeChangeSet({ ChangeSetName: (await propose({ Suffix: 'b' })).ChangeSetId });
    await expect(propose({ Suffix: 'c' })).rejects.toThrow('UPDATE_IN_PROGRESS');
    await sandbox.scriptStacks();
    expect((await sandbox.settledStack(StackName)).StackStatus).toBe('UPDATE_COMPLETE');
  });

  test('cannot delete a bucket with objects, but can leave it behind', async () => {
    const { StackId = '', outputs } = await create();
    await sandbox.putObject(outputs.Bucket, 'data', 'precious');
    await api.deleteStack({ StackName });
    expect((await sandbox.settledStack(StackId)).StackStatus).toBe('DELETE_FAILED');
    await api.deleteStack({ StackName, RetainResources: ['Data'] });
    expect((await sandbox.settledStack(StackId)).StackStatus).toBe('DELETE_COMPLETE');
    await expect(api.describeStacks({ StackName })).rejects.toThrow('does not exist');
    expect(await sandbox.keys(outputs.Bucket)).toEqual(['data']);
  });

  test('takes a template that is too large to send from S3', async () => {
    const large = `${TEMPLATE}#${'é'.repeat(26_000)}`;
    await expect(api.getTemplateSummary({ TemplateBody: large })).rejects.toThrow('51200');
    const bucket = await sandbox.createBucket();
    await sandbox.putObject(bucket, 'a b.yml', large);
    for (const TemplateURL of [
      `https://${bucket}.s3.${REGION}.amazonaws.com/a%20b.yml`,
      `${sandbox.endpoint}/${bucket}/a%20b.yml`,
    ]) {
      const { Parameters } = await api.getTemplateSummary({ TemplateURL });
      expect(Parameters?.filter((parameter) => parameter.NoEcho)).toMatchObject([{ ParameterKey: 'Secret' }]);
    }
  });

  test('reports early validation through DescribeEvents', async () => {
    await sandbox.scriptStacks({ failures: [{ logicalId: 'Data', on: 'validate', reason: 'Unsupported property' }] });
    const { StatusReason, ChangeSetId } = await propose({}, { ChangeSetType: 'CREATE' });
    expect(StatusReason).toContain('AWS::EarlyValidation');
    expect((await api.describeEvents({ ChangeSetName: ChangeSetId })).OperationEvents).toMatchObject([
      { LogicalResourceId: 'Data', ValidationStatusReason: 'Unsupported property' },
    ]);
  });

  test.each([
    [{ Suffix: 'A' }, TEMPLATE, "Parameter 'Suffix' must match pattern"],
    [{ Typo: 'x' }, TEMPLATE, '[Typo] do not exist in the template'],
    [{}, 'Resources: {R: {Type: AWS::S3::Bucket, Properties: name}}', 'Properties] must be an object'],
    [{}, TEMPLATE.replace('!Equals [!Ref Logs, true]', '!Condition WithLogs'), 'Condition cannot be applied'],
    [{}, TEMPLATE.replace('!GetAZs', '!RefAll'), 'does not evaluate Fn::RefAll'],
    [{}, 'Resources: [', 'YAML not well-formed'],
    [{}, TEMPLATE.replace('Data.Arn', 'Dta.Arn'), 'Unresolved resource dependencies [Dta]'],
    [{}, TEMPLATE.replace('{Suffix}', '{Pointer}'), 'Circular dependency'],
    [{}, 'Resources: {R: {Type: AWS::IAM::Role, Properties: {RoleName: r}}}', '[CAPABILITY_NAMED_IAM]'],
  ])('refuses a bad request and leaves no stack (%#)', async (values, TemplateBody, message) => {
    await expect(propose(values, { TemplateBody, ChangeSetType: 'CREATE' })).rejects.toThrow(message);
    await expect(api.describeStacks({ StackName })).rejects.toThrow('does not exist');
  });
});
