import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { ambientCredentials } from './ambient.ts';
import { parseArn } from './arn.ts';
import type { Clients } from './clients.ts';
import { type CredentialSource, renewing } from './credentials.ts';
import { hasOidc } from './oidc.ts';
import { assumeChain, type Chain } from './roles.ts';
import type { AwsContext, AwsValues } from './session.ts';

export interface Identity {
  principal: string;
  credentials: CredentialSource;
  /** How the identity was obtained. It completes "Using ROLE, ...". */
  route: string;
  /** The roles to assume in order, if the settings name any. */
  chain?: Chain;
}

function whenNoCredentials(hasRole: boolean, { env }: AwsContext): string {
  if (!env.GITHUB_ACTIONS)
    return 'Sign in (aws sso login), or set AWS_PROFILE. "emr-actions rehearse" needs no account.';
  return hasRole
    ? 'The job cannot get an OIDC token for "role-to-assume". Add "permissions: id-token: write" to it, and to the job that calls it if it is in a reusable workflow. GitHub gives no token to a pull request from a fork.'
    : 'Set "role-to-assume", or run aws-actions/configure-aws-credentials before this step.';
}

async function ambientIdentity(hasRole: boolean, clients: Clients, context: AwsContext): Promise<Identity> {
  const remedy = whenNoCredentials(hasRole, context);
  const credentials = renewing(() => ambientCredentials(context.env, clients, remedy), context);
  const sts = new STSClient(clients.config('STS', credentials.get));
  const { Arn: principal = '' } = await sts.send(new GetCallerIdentityCommand({}));
  return { principal, credentials, route: 'from the default credentials' };
}

async function roleIdentity(chain: Chain, route: string, clients: Clients, context: AwsContext): Promise<Identity> {
  const credentials = renewing(() => assumeChain(chain, clients, context), context);
  await credentials.get();
  const through = chain.roles.length > 1 ? ` through ${chain.roles.slice(0, -1).join(' and ')}` : '';
  return { principal: chain.roles.at(-1) ?? '', credentials, route: route + through, chain };
}

/** One try at finding out whom to act as, with credentials that are known to work. */
export async function findIdentity(values: AwsValues, clients: Clients, context: AwsContext): Promise<Identity> {
  const { roleToAssume: roles = [], roleExternalId: externalId } = values;
  const target = roles.at(-1);
  if (target && hasOidc(context.env)) {
    return roleIdentity({ roles, externalId }, "assumed with GitHub's OIDC token", clients, context);
  }
  const ambient = await ambientIdentity(target !== undefined, clients, context);
  if (!target) return ambient;
  const start = { principal: ambient.principal, credentials: ambient.credentials.get };
  const inGitHub = Boolean(context.env.GITHUB_ACTIONS);
  // In a terminal, credentials of the role's own account are used as they are, since the role usually trusts only
  // GitHub.
  if (!inGitHub && parseArn(ambient.principal).accountId === parseArn(target).accountId) {
    const route = `${ambient.route}, which are in the account of "role-to-assume" already`;
    return { ...ambient, route, chain: { roles: [target], externalId, start } };
  }
  if (inGitHub) {
    context.reporter.info(
      'The job lacks "permissions: id-token: write", so it has no OIDC token to assume the role with.',
    );
  }
  return roleIdentity({ roles, externalId, start }, `assumed as ${ambient.principal}`, clients, context);
}
