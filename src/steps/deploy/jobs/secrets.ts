import type { NamedJob } from '../../../core/jobs/named-jobs.ts';
import { referencesOfJob } from '../../../core/jobs/stored-settings.ts';
import { problemAt } from '../../../core/settings/raw.ts';
import type { Reference } from '../../../core/settings/references.ts';
import { SECRET_REMEDY } from '../../../core/store/stage-outputs.ts';
import type { UserError } from '../../../io/reporting/errors.ts';

const CREDENTIALS = /^(AWS_(SECRET_ACCESS_KEY|SESSION_TOKEN)|(GITHUB|GH|ACTIONS_\w+)_TOKEN)$/;

function refusal({ scope, key, at, input }: Reference & { input: string }, job: string, why: string): UserError {
  return problemAt(
    at,
    `"${input}" of the job ${job} uses \${${scope}.${key}}, which ${why}. A deployment would store it in the clear.`,
    SECRET_REMEDY,
  );
}

/** References to masked variables, and to outputs that `isSecretOutput`. */
export function secretProblems(
  jobs: readonly NamedJob[],
  isMasked: (value: string) => boolean,
  isSecretOutput: (key: string) => boolean,
): UserError[] {
  return jobs.flatMap((job) => {
    const { env } = job.settings.sources;
    const named: string[] = env.EMR_ACTIONS_SECRET_VARIABLES?.match(/\w+/g) ?? [];
    return referencesOfJob(job).flatMap((reference) => {
      const { scope, key } = reference;
      if (scope === 'outputs') return isSecretOutput(key) ? refusal(reference, job.name, 'is sensitive') : [];
      const isSecret = scope === 'env' && (named.includes(key) || CREDENTIALS.test(key) || isMasked(env[key] ?? ''));
      return isSecret ? refusal(reference, job.name, 'is a secret') : [];
    });
  });
}
