import { join } from 'node:path';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { connect, reconnect } from '../../../src/io/aws/connect.ts';
import type { AwsValues } from '../../../src/io/aws/session.ts';
import { FakeIdentity, OIDC_ENV, SUBJECT, stsError, USER, USER_ENV } from '../../support/fake-identity.ts';
import { makeWorkspace } from '../../support/workspace.ts';

const HUB = 'arn:aws:iam::111111111111:role/hub';
const TARGET = 'arn:aws:iam::222222222222:role/deploy';
const MINUTE = 60_000;

let fake: FakeIdentity;
beforeEach(() => {
  fake = new FakeIdentity();
});

async function open(values: AwsValues, env: Record<string, string> = OIDC_ENV) {
  const context = fake.context(env);
  const aws = await connect({ awsRegion: 'eu-west-1', ...values }, context);
  return { aws, context, said: context.reporter.lines.join('\n') };
}

const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => 'It passed.',
    (error: Error) => error.message,
  );

describe('with an OIDC token', () => {
  test('follows a chain, with the external id only where credentials sign', async () => {
    const { aws, said } = await open({ roleToAssume: [HUB, TARGET], roleExternalId: 'shared' });
    expect(fake.calls.map(({ action, params }) => [action, params.RoleArn, params.ExternalId])).toEqual([
      ['Token', undefined, undefined],
      ['AssumeRoleWithWebIdentity', HUB, undefined],
      ['AssumeRole', TARGET, 'shared'],
    ]);
    expect(fake.calls[0]?.params).toEqual({ 'api-version': '2.0', audience: 'sts.amazonaws.com' });
    expect(aws).toMatchObject({ accountId: '222222222222', partition: 'aws', region: 'eu-west-1' });
    expect(said).toBe(`Using ${TARGET} in eu-west-1, assumed with GitHub's OIDC token through ${HUB}.`);
  });

  test('masks the token and the credentials', async () => {
    const { context } = await open({ roleToAssume: [TARGET] });
    expect(context.reporter.masks).toEqual([
      ...fake.tokens.keys(),
      'secret-access-key-of-ASIA1',
      'session-token-of-ASIA1',
    ]);
  });

  test('three hours of polling over one-hour chained sessions never meet an expired key', async () => {
    const { aws } = await open({ roleToAssume: [HUB, TARGET] });
    const poll = async () => {
      for (let minute = 0; minute < 180; minute += 3) {
        expect(await fake.whoAmI(aws)).toBe(TARGET);
        await fake.clock.sleep(3 * MINUTE);
      }
    };
    await fake.run(poll());
    expect(fake.named('GetCallerIdentity')).toHaveLength(60);
    expect(fake.named('AssumeRole').length).toBeGreaterThan(3);
    expect(fake.named('AssumeRole').length).toBeLessThan(7);
  });

  test('a call after hours of silence gets new credentials first', async () => {
    const { aws } = await open({ roleToAssume: [TARGET] });
    await fake.clock.run(fake.clock.sleep(180 * MINUTE));
    await fake.whoAmI(aws);
    expect(fake.named('GetCallerIdentity').map(({ key }) => key)).toEqual(['ASIA2']);
  });

  test('a stalled renewal delays no call while the old credentials last', async () => {
    const { aws } = await open({ roleToAssume: [TARGET] });
    fake.intercept = ({ action }) => (action === 'Token' ? 'stall' : undefined);
    await fake.clock.run(fake.clock.sleep(50 * MINUTE));
    expect(await fake.whoAmI(aws)).toBe(TARGET);
    expect(fake.named('Token')).toHaveLength(2);
  });

  test('credentials that AWS calls expired early are replaced', async () => {
    const { aws } = await open({ roleToAssume: [TARGET] });
    fake.sessions.set('ASIA1', { arn: TARGET, expiry: 0 });
    expect(await fake.run(fake.whoAmI(aws))).toBe(TARGET);
  });

  test('a stalled STS times out quickly, and each try has a new token', async () => {
    const tries = () => fake.named('AssumeRoleWithWebIdentity');
    fake.intercept = ({ action }) => (action !== 'Token' && tries().length < 3 ? 'stall' : undefined);
    await fake.run(open({ roleToAssume: [TARGET] }));
    expect(new Set(tries().map(({ params }) => params.WebIdentityToken)).size).toBe(3);
    expect(Number(tries()[1]?.at) - Number(tries()[0]?.at)).toBeLessThan(11_000);
  });

  test.each([
    ['Token', { status: 503, body: 'busy' }],
    ['AssumeRoleWithWebIdentity', stsError(400, 'ExpiredTokenException')],
    ['AssumeRoleWithWebIdentity', stsError(400, 'IDPCommunicationError')],
    ['AssumeRoleWithWebIdentity', stsError(400, 'InvalidIdentityToken', "Couldn't retrieve verification key")],
  ])('a passing fault of %s is retried: %j', async (failing, reply) => {
    fake.intercept = ({ action }) => (action === failing && fake.named(failing).length === 1 ? reply : undefined);
    await fake.run(open({ roleToAssume: [TARGET] }));
    expect(fake.named('Token')).toHaveLength(2);
  });

  test('a denial is not retried, and shows the claims and a matching condition but not the token', async () => {
    fake.intercept = ({ action }) => (action === 'Token' ? undefined : stsError(403, 'AccessDenied'));
    const message = await failureOf(open({ roleToAssume: [TARGET] }));
    expect(fake.named('Token')).toHaveLength(1);
    expect(message).toContain(`subject:  ${SUBJECT}\n  audience: sts.amazonaws.com`);
    expect(JSON.parse(/"Condition": (.*)/.exec(message)?.[1] ?? '')).toEqual({
      StringEquals: {
        'token.actions.githubusercontent.com:aud': 'sts.amazonaws.com',
        'token.actions.githubusercontent.com:sub': SUBJECT,
      },
    });
    for (const part of [...fake.tokens.keys()][0]?.split('.').slice(1) ?? []) expect(message).not.toContain(part);
  });

  test('a denial further down the chain names both roles', async () => {
    fake.intercept = ({ action }) => (action === 'AssumeRole' ? stsError(403, 'AccessDenied') : undefined);
    await expect(open({ roleToAssume: [HUB, TARGET] })).rejects.toThrow(`Could not assume ${TARGET} as ${HUB}`);
  });

  test('a session policy narrows the last role only', async () => {
    const { aws } = await open({ roleToAssume: [HUB, TARGET] });
    await aws.narrow('{"policy":1}').get();
    expect(fake.calls.slice(-2).map(({ params }) => params.Policy)).toEqual([undefined, '{"policy":1}']);
  });
});

describe('without one', () => {
  test("a terminal in the role's account uses its own credentials, and says so", async () => {
    const { aws, said } = await open({ roleToAssume: [HUB, 'arn:aws:iam::333333333333:role/deploy'] }, USER_ENV);
    expect(await fake.whoAmI(aws)).toBe(USER);
    expect(said).toContain('in the account of "role-to-assume" already');
  });

  test('a terminal in another account assumes the chain from its credentials', async () => {
    const { aws, said } = await open({ roleToAssume: [HUB, TARGET] }, USER_ENV);
    expect(await fake.whoAmI(aws)).toBe(TARGET);
    expect(said).toContain(`assumed as ${USER} through ${HUB}`);
  });

  test("a workflow never takes the runner's credentials for the role", async () => {
    const role = 'arn:aws:iam::333333333333:role/deploy';
    const { aws, said } = await open({ roleToAssume: [role] }, { ...USER_ENV, GITHUB_ACTIONS: 'true' });
    expect(await fake.whoAmI(aws)).toBe(role);
    expect(said).toContain('id-token: write');
  });

  test('a profile gives the region and the keys', async () => {
    const config =
      '[profile data]\nregion = ap-south-1\naws_access_key_id = AKIAUSER\naws_secret_access_key = secret\n';
    const env = { AWS_PROFILE: 'data', AWS_CONFIG_FILE: join(makeWorkspace({ config }), 'config') };
    expect((await open({ awsRegion: undefined }, env)).aws).toMatchObject({ region: 'ap-south-1', principal: USER });
  });
});

test.each<[string, AwsValues, Record<string, string>, string]>([
  ['a role of another account', { roleToAssume: [TARGET], accountId: '111111111111' }, OIDC_ENV, 'in account 2222'],
  ['a required role that is empty', { requireRole: true }, USER_ENV, '"role-to-assume" is empty'],
  ['an external id without a role', { roleExternalId: 'x' }, USER_ENV, 'there is no role to assume'],
  ['no region', { awsRegion: undefined }, USER_ENV, 'Set "aws-region"'],
  [
    'a job without id-token',
    { roleToAssume: [TARGET] },
    { GITHUB_ACTIONS: 'true' },
    'Add "permissions: id-token: write"',
  ],
  ['a job with no role and no keys', {}, OIDC_ENV, 'Set "role-to-assume"'],
  ['a terminal with no keys', {}, {}, 'aws sso login'],
  ['an unknown profile', {}, { AWS_PROFILE: 'nope' }, '[nope]'],
])('%s is refused before any request', async (_, values, env, message) => {
  await expect(open(values, env)).rejects.toThrow(message);
  expect(fake.calls).toEqual([]);
});

test('default credentials of another account are refused', async () => {
  await expect(open({ accountId: '111111111111' }, USER_ENV)).rejects.toThrow(`${USER} is in account 333333333333`);
});

describe('a post step', () => {
  const TEMPORARY = { ...USER_ENV, AWS_SESSION_TOKEN: 'a-temporary-session-token' };
  const BLANK = { AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '', AWS_SESSION_TOKEN: '', AWS_REGION: '' };
  const savedBy = async (values: AwsValues, env: Record<string, string>) =>
    JSON.parse(JSON.stringify((await open(values, env)).aws));

  test('assumes the saved role again, with no key in the saved state', async () => {
    const saved = await savedBy({ roleToAssume: [HUB, TARGET] }, { ...OIDC_ENV, ...TEMPORARY });
    expect(saved.env).toEqual({});
    const aws = await reconnect(saved, fake.context({ ...OIDC_ENV, ...BLANK }));
    expect([aws.region, await fake.whoAmI(aws)]).toEqual(['eu-west-1', TARGET]);
  });

  test('keeps the temporary keys of configure-aws-credentials, which blanks them', async () => {
    expect((await reconnect(await savedBy({}, TEMPORARY), fake.context(BLANK))).principal).toBe(USER);
  });

  test("turns to a later step's keys once the saved ones have expired, but only in the same account", async () => {
    const saved = await savedBy({}, TEMPORARY);
    fake.sessions.set('AKIAUSER', { arn: USER, expiry: 0 });
    fake.sessions.set('SAME', { arn: `${USER}2`, expiry: Number.POSITIVE_INFINITY });
    fake.sessions.set('OTHER', { arn: TARGET, expiry: Number.POSITIVE_INFINITY });
    const later = (key: string) => reconnect(saved, fake.context({ ...TEMPORARY, AWS_ACCESS_KEY_ID: key }));
    expect((await later('SAME')).principal).toBe(`${USER}2`);
    await expect(later('OTHER')).rejects.toThrow('is in account 222222222222');
  });

  test('is never left a long-lived key', async () => {
    expect(JSON.stringify(await savedBy({}, USER_ENV))).not.toMatch(/AKIA|secret/);
  });
});
