import type { Env } from '../context.ts';

// INPUT_ and STATE_ hold the action's own token and saved credentials.
const IDENTITY = /^(AWS_(?!CA_BUNDLE$)|ACTIONS_|INPUT_|STATE_|(GITHUB|GH)_(ENTERPRISE_)?TOKEN$)/;

/** For running the project's own code: nothing that leads to AWS credentials or to GitHub's tokens. */
export function withoutIdentity(env: Env): Env {
  return {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => !IDENTITY.test(name))),
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: '/dev/null',
    AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  };
}
