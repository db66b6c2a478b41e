import { parseKnownFiles } from '@smithy/core/config';
import type { Env } from '../context.ts';
import { messageOf, UserError } from '../reporting/errors.ts';
import type { Clients } from './clients.ts';
import type { Credentials } from './credentials.ts';
import { errorName } from './errors.ts';

interface ProfileFiles {
  profile: string | undefined;
  filepath: string | undefined;
  configFilepath: string | undefined;
}

function profileFiles(env: Env): ProfileFiles {
  return {
    profile: env.AWS_PROFILE || undefined,
    filepath: env.AWS_SHARED_CREDENTIALS_FILE || undefined,
    configFilepath: env.AWS_CONFIG_FILE || undefined,
  };
}

export async function ambientRegion(env: Env): Promise<string | undefined> {
  const files = profileFiles(env);
  return env.AWS_REGION || env.AWS_DEFAULT_REGION || (await parseKnownFiles(files))[files.profile ?? 'default']?.region;
}

function hasRemoteSource(env: Env): boolean {
  const container = env.AWS_CONTAINER_CREDENTIALS_FULL_URI || env.AWS_CONTAINER_CREDENTIALS_RELATIVE_URI;
  return Boolean(container || env.AWS_WEB_IDENTITY_TOKEN_FILE) || env.AWS_EC2_METADATA_DISABLED !== 'true';
}

/** The SDK's default credentials. The SDK looks at this process's variables, so `env` is consulted first. */
export async function ambientCredentials(env: Env, clients: Clients, remedy: string): Promise<Credentials> {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  if (accessKeyId && secretAccessKey) {
    return { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN || undefined };
  }
  const provider = hasRemoteSource(env)
    ? (await import('@aws-sdk/credential-provider-node')).defaultProvider
    : (await import('@aws-sdk/credential-provider-ini')).fromIni;
  const parentClientConfig = { region: async () => clients.region, requestHandler: clients.identityTransport };
  try {
    return await provider({ ...profileFiles(env), parentClientConfig, ignoreCache: true })();
  } catch (error) {
    if (!errorName(error).endsWith('ProviderError')) throw error;
    const absent = !env.AWS_PROFILE && /^Could not (load|resolve) credentials/.test(messageOf(error));
    throw new UserError(`There are no AWS credentials${absent ? '.' : `: ${messageOf(error)}`}`, {
      remedy,
      cause: error,
    });
  }
}

/** The keys in `env` if they are temporary, as configure-aws-credentials leaves them. */
export function temporaryKeys(env: Env): Record<string, string> {
  const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_SESSION_TOKEN } = env;
  if (!AWS_ACCESS_KEY_ID || !AWS_SECRET_ACCESS_KEY || !AWS_SESSION_TOKEN) return {};
  return { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_SESSION_TOKEN };
}
