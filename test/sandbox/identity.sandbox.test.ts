import { setTimeout as sleep } from 'node:timers/promises';
import { CloudWatchLogs } from '@aws-sdk/client-cloudwatch-logs';
import { S3 } from '@aws-sdk/client-s3';
import { type AssumeRoleRequest, type Credentials, STS } from '@aws-sdk/client-sts';
import { afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { PROD, STAGING, useSandbox } from '../support/sandbox.ts';

const sandbox = useSandbox();
const role = (name: string, account = PROD) => `arn:aws:iam::${account}:role/${name}`;
const ISSUER = 'token.actions.githubusercontent.com';
const ROLES = `
Resources:
  Provider:
    Type: AWS::IAM::OIDCProvider
    Properties: {Url: 'https://${ISSUER}', ClientIdList: [sts.amazonaws.com]}
  Github:
    Type: AWS::IAM::Role
    Properties:
      RoleName: github
      AssumeRolePolicyDocument:
        Version: 2012-10-17
        Statement:
          - Effect: Allow
            Action: sts:AssumeRoleWithWebIdentity
            Principal: {Federated: !Ref Provider}
            Condition:
              StringEquals: {'${ISSUER}:aud': sts.amazonaws.com}
              StringLike: {'${ISSUER}:sub': ['repo:acme/flights:environment:prod', 'repo:acme@*/flights@2002:environment:prod']}
  Partner:
    Type: AWS::IAM::Role
    Properties:
      RoleName: partner
      AssumeRolePolicyDocument:
        Version: 2012-10-17
        Statement:
          - {Effect: Allow, Action: sts:AssumeRole, Principal: {AWS: '${STAGING}'}, Condition: {StringEquals: {sts:ExternalId: agreed}}}
      Policies:
        - PolicyName: read
          PolicyDocument: {Version: 2012-10-17, Statement: [{Effect: Allow, Action: 's3:Get*', Resource: '*'}]}
`;

function configOf({ Credentials: given }: { Credentials?: Credentials }) {
  const { AccessKeyId = '', SecretAccessKey = '', SessionToken } = given ?? {};
  const credentials = { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken: SessionToken };
  return { ...sandbox.clientConfig(), credentials };
}

async function assume(RoleArn: string, request: Partial<AssumeRoleRequest> = {}, config = sandbox.clientConfig()) {
  return configOf(await new STS(config).assumeRole({ RoleArn, RoleSessionName: 'test', ...request }));
}

async function assumeAsJob(env: Record<string, string | undefined>, audience = 'sts.amazonaws.com') {
  const headers = { authorization: `Bearer ${env.ACTIONS_ID_TOKEN_REQUEST_TOKEN}` };
  const reply = await fetch(`${env.ACTIONS_ID_TOKEN_REQUEST_URL}&audience=${audience}`, { headers });
  const { value } = (await reply.json()) as { value: string };
  const request = { RoleArn: role('github'), RoleSessionName: 'job', WebIdentityToken: value };
  return new STS({ ...sandbox.clientConfig(), maxAttempts: 1 }).assumeRoleWithWebIdentity(request);
}

beforeAll(async () => {
  await sandbox.createStack('roles', ROLES, {}, { account: PROD });
  await sandbox.createBucket('data', { account: PROD });
  await sandbox.putObject('data', 'open/file', 'text', { account: PROD });
});
afterEach(() => Promise.all([sandbox.limitSessions(), sandbox.enforceRoles()]));

describe("the sandbox's identities", () => {
  test('lets an unknown role be assumed in its own account, and says that it was not checked', async () => {
    const identity = await new STS(await assume(role('unknown'))).getCallerIdentity({});
    expect(identity).toMatchObject({ Account: PROD, Arn: `arn:aws:sts::${PROD}:assumed-role/unknown/test` });
    expect(await sandbox.notEmulated()).toContainEqual(expect.stringContaining(role('unknown')));
  });

  test('caps a chained session at an hour', async () => {
    const first = await assume(role('first'), { DurationSeconds: 7200 });
    await expect(assume(role('second'), { DurationSeconds: 3601 }, first)).rejects.toThrow('1 hour session limit');
    await assume(role('second'), { DurationSeconds: 3600 }, first);
  });

  test('holds a known role to its trusted account, external id and session length', async () => {
    const agreed = { ExternalId: 'agreed' };
    await assume(role('partner'), agreed);
    await expect(assume(role('partner'))).rejects.toMatchObject({ name: 'AccessDenied' });
    await expect(
      assume(role('partner'), agreed, sandbox.clientConfig({ account: '333333333333' })),
    ).rejects.toMatchObject({ name: 'AccessDenied' });
    await expect(assume(role('partner'), { ...agreed, DurationSeconds: 7200 })).rejects.toThrow('MaxSessionDuration');
  });

  test.each([
    [false, 'repo:acme/flights:environment:prod'],
    [true, 'repo:acme@1001/flights@2002:environment:prod'],
  ])('admits the trusted job (immutable subject: %s)', async (immutable, subject) => {
    const session = await assumeAsJob(await sandbox.oidcEnv({ environment: 'prod' }, { immutable }));
    expect(session.SubjectFromWebIdentityToken).toBe(subject);
    expect(await new STS(configOf(session)).getCallerIdentity({})).toMatchObject({ Account: PROD });
  });

  test.each<[string, Record<string, string>, object, string | undefined, string]>([
    ['no environment', {}, {}, undefined, 'Not authorized'],
    ['a similar repository', { environment: 'prod', repository: 'acme/flights-2' }, {}, undefined, 'Not authorized'],
    ['another audience', { environment: 'prod' }, {}, 'other', 'Incorrect token audience'],
    ['an expired token', { environment: 'prod' }, { tokenSeconds: 0 }, undefined, 'Token expired'],
  ])('turns away a job with %s', async (_, claims, options, audience, message) => {
    await expect(assumeAsJob(await sandbox.oidcEnv(claims, options), audience)).rejects.toThrow(message);
  });

  test('narrows a session to its policy', async () => {
    const Statement = [{ Effect: 'Allow', Action: 's3:GetObject', Resource: 'arn:aws:s3:::data/open/*' }];
    const config = await assume(role('wide'), { Policy: JSON.stringify({ Statement }) });
    const s3 = new S3(config);
    expect(await s3.headObject({ Bucket: 'data', Key: 'open/file' })).toMatchObject({ ContentLength: 4 });
    await expect(s3.getObject({ Bucket: 'data', Key: 'closed' })).rejects.toThrow('no session policy allows');
    await expect(s3.putObject({ Bucket: 'data', Key: 'open/file', Body: 'x' })).rejects.toThrow('s3:PutObject');
    await expect(new CloudWatchLogs(config).describeLogGroups({})).rejects.toMatchObject({
      name: 'AccessDeniedException',
    });
  });

  test("applies a role's own policies when asked to", async () => {
    const s3 = new S3(await assume(role('partner'), { ExternalId: 'agreed' }));
    const write = () => s3.putObject({ Bucket: 'data', Key: 'new', Body: 'x' });
    await write();
    await sandbox.enforceRoles(role('partner'));
    await s3.headObject({ Bucket: 'data', Key: 'new' });
    await expect(write()).rejects.toThrow('no identity-based policy allows');
  });

  test('refuses a session that has expired or lacks its token', async () => {
    const lasting = await assume(role('lasting'));
    const tokenless = { ...lasting, credentials: { ...lasting.credentials, sessionToken: undefined } };
    await expect(new STS(tokenless).getCallerIdentity({})).rejects.toMatchObject({ name: 'InvalidClientTokenId' });

    await sandbox.limitSessions(0.01);
    const brief = await assume(role('brief'));
    await sleep(20);
    await expect(new S3(brief).listBuckets({})).rejects.toMatchObject({ name: 'ExpiredToken' });
    await new S3(lasting).listBuckets({});
    await sandbox.expireSessions();
    await expect(new CloudWatchLogs(lasting).describeLogGroups({})).rejects.toMatchObject({
      name: 'ExpiredTokenException',
    });
  });
});
