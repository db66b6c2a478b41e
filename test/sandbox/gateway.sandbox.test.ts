import { CloudWatchLogs } from '@aws-sdk/client-cloudwatch-logs';
import { EMR } from '@aws-sdk/client-emr';
import { EMRServerless, type StartJobRunRequest } from '@aws-sdk/client-emr-serverless';
import { S3 } from '@aws-sdk/client-s3';
import { afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { PROD, REGION, STAGING, useSandbox } from '../support/sandbox.ts';

const sandbox = useSandbox();
const Bucket = 'faults';
const config = () => ({ ...sandbox.clientConfig(), maxAttempts: 1, customUserAgent: 'caller' });
const put = (Key: string) => new S3(config()).putObject({ Bucket, Key, Body: 'content' });

beforeAll(() => sandbox.createBucket(Bucket));
afterEach(() => Promise.all([sandbox.clearFaults(), sandbox.clearCalls()]));

describe("the sandbox's gateway", () => {
  test.each<[Partial<StartJobRunRequest>, string]>([
    [{ executionRoleArn: undefined }, "Value null at 'executionRoleArn'"],
    [{ name: 'n'.repeat(257) }, 'length less than or equal to 256'],
    [
      { tags: { actor: 'dependabot[bot]' } },
      "at 'tags.actor' failed to satisfy constraint: Member must satisfy regular",
    ],
    [{ mode: 'FAST' as 'BATCH' }, 'enum value set'],
    [{ executionTimeoutMinutes: -1 }, 'value greater than or equal to 0'],
    [{ jobDriver: { sparkSubmit: { entryPoint: ' ' } } }, "at 'jobDriver.sparkSubmit.entryPoint'"],
  ])("refuses what the service's model forbids (%#)", async (changes, message) => {
    const request = { applicationId: 'abc', executionRoleArn: `arn:aws:iam::${STAGING}:role/job`, ...changes };
    await expect(new EMRServerless(config()).startJobRun(request)).rejects.toMatchObject({
      name: 'ValidationException',
      message: expect.stringContaining(message),
    });
  });

  test("reads the models' Java patterns: any script passes, a control character does not", async () => {
    const add = (Name: string) =>
      new EMR(config()).addJobFlowSteps({ JobFlowId: 'j-NONE', Steps: [{ Name, HadoopJarStep: { Jar: 'a.jar' } }] });
    await expect(add('größe 日本 🚀')).rejects.not.toThrow('regular expression');
    await expect(add('bell \u0007')).rejects.toThrow('regular expression');
  });

  test('keeps logs by account, and pages them until the token repeats', async () => {
    const logs = new CloudWatchLogs(config());
    const stream = { logGroupName: '/jobs', logStreamName: 'stdout' };
    await logs.createLogGroup(stream);
    await logs.createLogStream(stream);
    await logs.putLogEvents({ ...stream, logEvents: [{ timestamp: Date.now(), message: 'größe' }] });
    const { events, nextForwardToken } = await logs.getLogEvents({ ...stream, startFromHead: true });
    expect(events).toMatchObject([{ message: 'größe' }]);
    expect(await logs.getLogEvents({ ...stream, startFromHead: true, nextToken: nextForwardToken })).toMatchObject({
      events: [],
      nextForwardToken,
    });
    expect((await new CloudWatchLogs(sandbox.clientConfig({ account: PROD })).describeLogGroups({})).logGroups).toEqual(
      [],
    );
  });

  test('refuses and names a service that it would only pretend to run', async () => {
    const authorization = `AWS4-HMAC-SHA256 Credential=test/20260101/${REGION}/lambda/aws4_request`;
    const invoke = `${sandbox.endpoint}/2015-03-31/functions/report/invocations`;
    const reply = await fetch(invoke, { method: 'POST', headers: { authorization } });
    expect(await reply.text()).toContain('does not emulate lambda:Invoke');
    expect(await sandbox.notEmulated()).toContainEqual(expect.stringContaining('lambda:Invoke'));
  });

  test('does not answer a web page', async () => {
    const reply = await fetch(`${sandbox.endpoint}/_sandbox/calls`, { headers: { origin: 'https://page.example' } });
    expect(reply.status).toBe(403);
  });

  test('logs each call with its caller and result, and without its body', async () => {
    await put('logged');
    await expect(new S3(config()).getObject({ Bucket, Key: 'absent' })).rejects.toThrow();
    const calls = await sandbox.calls({ service: 's3' });
    expect(calls).toMatchObject([
      { operation: 'PutObject', account: STAGING, region: REGION, params: { Key: 'logged' }, bytes: 7, status: 200 },
      { action: 's3:GetObject', status: 404, error: 'NoSuchKey' },
    ]);
    expect(calls[0]?.params).not.toHaveProperty('Body');
  });

  test('injects an error into chosen calls only', async () => {
    await sandbox.addFault({
      kind: 'error',
      operation: 'PutObject',
      containing: 'hot',
      code: 'SlowDown',
      status: 503,
      skip: 1,
      times: 2,
    });
    for (const key of ['hot1', 'cold', 'hot2', 'hot3', 'hot4']) await put(key).catch(() => undefined);
    expect((await sandbox.calls()).map((call) => call.error)).toEqual([null, null, 'SlowDown', 'SlowDown', null]);
    expect(await sandbox.keys(Bucket, 'hot')).toEqual(['hot1', 'hot4']);
  });

  test('loses a reply after acting, but does nothing during an outage', async () => {
    await sandbox.addFault({ kind: 'drop', service: 's3' });
    await expect(put('lost/reply')).rejects.toThrow('socket hang up');
    await sandbox.addFault({ kind: 'outage' });
    for (const key of ['lost/a', 'lost/b']) await expect(put(key)).rejects.toThrow('socket hang up');
    await sandbox.clearFaults();
    expect(await sandbox.keys(Bucket, 'lost/')).toEqual(['lost/reply']);
  });

  test('stalls one call while it serves the others', async () => {
    await sandbox.addFault({ kind: 'stall', operation: 'PutObject' });
    const stalled = put('slow/first').catch((error) => error.message);
    await sandbox.waitForCall({ fault: 'stall', status: null });
    await put('slow/second');
    await sandbox.clearFaults();
    expect(await stalled).toContain('socket hang up');
    expect(await sandbox.keys(Bucket, 'slow/')).toEqual(['slow/second']);
  });
});
