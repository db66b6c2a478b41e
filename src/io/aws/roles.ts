import {
  AssumeRoleCommand,
  AssumeRoleWithWebIdentityCommand,
  type Credentials as Issued,
  STSClient,
} from '@aws-sdk/client-sts';
import type { Env } from '../context.ts';
import { parseArn } from './arn.ts';
import type { Clients } from './clients.ts';
import type { Credentials } from './credentials.ts';
import { explainChainDenial, explainOidcDenial } from './denial.ts';
import { errorName, isAccessDenied } from './errors.ts';
import { fetchIdentityToken } from './oidc.ts';
import type { AwsContext } from './session.ts';

// One hour: the limit for a chained session, and the lowest maximum that a role can have.
const SESSION_SECONDS = 3600;

export interface Chain {
  roles: readonly string[];
  externalId: string | undefined;
  /** Who assumes the first role. Absent: GitHub's OIDC token does. */
  start?: { principal: string; credentials: () => Promise<Credentials> };
}

interface Hop {
  RoleArn: string;
  RoleSessionName: string;
  DurationSeconds: number;
  Policy: string | undefined;
}

/** Leads from a CloudTrail entry back to the workflow run. */
function sessionName(env: Env): string {
  const run = env.GITHUB_RUN_ID ? `${env.GITHUB_RUN_ID}-${env.GITHUB_RUN_ATTEMPT ?? 1}` : (env.USER ?? 'cli');
  return `emr-actions-${run}`.replace(/[^\w+=,.@-]/g, '-').slice(0, 64);
}

function credentialsOf(issued: Issued | undefined, role: string): Credentials {
  const { AccessKeyId: accessKeyId, SecretAccessKey: secretAccessKey } = issued ?? {};
  if (!accessKeyId || !secretAccessKey) throw new Error(`STS gave no credentials for ${role}.`);
  return { accessKeyId, secretAccessKey, sessionToken: issued?.SessionToken, expiration: issued?.Expiration };
}

async function assumeWithOidc(hop: Hop, clients: Clients, context: AwsContext): Promise<Credentials> {
  const audience = parseArn(hop.RoleArn).partition === 'aws-cn' ? 'sts.amazonaws.com.cn' : 'sts.amazonaws.com';
  const token = await fetchIdentityToken(audience, clients.identityTransport, context);
  const sts = new STSClient(clients.config('STS', () => Promise.reject(new Error('This call is not signed.'))));
  try {
    const reply = await sts.send(new AssumeRoleWithWebIdentityCommand({ ...hop, WebIdentityToken: token }));
    return credentialsOf(reply.Credentials, hop.RoleArn);
  } catch (error) {
    const refused = isAccessDenied(error) || errorName(error) === 'InvalidIdentityTokenException';
    // STS reports its own trouble in reaching GitHub as an invalid token.
    if (refused && /retrieve verification key/i.test((error as Error).message)) {
      throw Object.assign(error as Error, { name: 'IDPCommunicationError' });
    }
    throw refused ? explainOidcDenial(error, hop.RoleArn, token) : error;
  }
}

async function assumeAs(
  caller: NonNullable<Chain['start']>,
  hop: Hop & { ExternalId: string | undefined },
  clients: Clients,
): Promise<Credentials> {
  // Fetched once here, since the SDK would ask several times for one request.
  const credentials = await caller.credentials();
  const sts = new STSClient(clients.config('STS', async () => credentials));
  try {
    return credentialsOf((await sts.send(new AssumeRoleCommand(hop))).Credentials, hop.RoleArn);
  } catch (error) {
    throw isAccessDenied(error) ? explainChainDenial(error, hop.RoleArn, caller.principal) : error;
  }
}

/** One try at the whole chain, from a new token if it starts with one. `policy` narrows the last role. */
export function assumeChain(
  chain: Chain,
  clients: Clients,
  context: AwsContext,
  policy?: string,
): Promise<Credentials> {
  const hop: Hop = {
    RoleArn: chain.roles.at(-1) ?? '',
    RoleSessionName: sessionName(context.env),
    DurationSeconds: SESSION_SECONDS,
    Policy: policy,
  };
  const earlier = { ...chain, roles: chain.roles.slice(0, -1) };
  const previous = earlier.roles.at(-1);
  const caller = previous
    ? { principal: previous, credentials: () => assumeChain(earlier, clients, context) }
    : chain.start;
  return caller
    ? assumeAs(caller, { ...hop, ExternalId: chain.externalId }, clients)
    : assumeWithOidc(hop, clients, context);
}
