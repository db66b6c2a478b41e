import type { StepConfig } from '@aws-sdk/client-emr';
import { UserError } from '../../../io/reporting/errors.ts';
import type { Conf } from '../spark/command.ts';
import type { JobSpec } from './spec.ts';
import { quoteForRuntimeRole, wrapForYarn, YARN_TOKEN_CHARACTERS } from './yarn-wrapper.ts';

const JAR = 'command-runner.jar';
const MAX_STEP_CHARACTERS = 10_240;

/** YARN holds every application to this setting of `yarn-site`, whatever Spark asks for. */
export const YARN_ATTEMPTS = { setting: 'yarn.resourcemanager.am.max-attempts', byDefault: 2 };

function commandWords({ command, values: { deployMode, maxAttempts = 1, env } }: JobSpec): string[] {
  const submit = (conf: Conf): string[] => [
    ...['spark-submit', '--deploy-mode', deployMode, ...command.options],
    ...Object.entries(conf).flatMap(([key, value]) => ['--conf', `${key}=${value}`]),
    ...[command.entryPoint, ...command.args],
  ];
  if (deployMode === 'client') {
    const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    return [...(variables.length > 0 ? ['env', ...variables] : []), ...submit(command.conf)];
  }
  const { 'spark.yarn.tags': tags, ...conf } = command.conf;
  // By default YARN runs a failed driver again, and a cluster may be configured not to wait for the application.
  const yarn = { 'spark.yarn.maxAppAttempts': `${maxAttempts}`, 'spark.yarn.submit.waitAppCompletion': 'true' };
  return wrapForYarn(submit({ ...yarn, ...conf }), tags);
}

/** `role` is the runtime role that the final request has, from `execution-role-arn` or from overrides. */
export function sparkStep(job: JobSpec, role: string | undefined): StepConfig {
  const Args = role ? quoteForRuntimeRole(commandWords(job)) : commandWords(job);
  const length = JAR.length + Args.join('').length + (job.values.deployMode === 'cluster' ? YARN_TOKEN_CHARACTERS : 0);
  if (length > MAX_STEP_CHARACTERS) {
    const problem = `"args", "conf" and "env" make a step of ${length} characters, and EMR takes ${MAX_STEP_CHARACTERS}.`;
    throw new UserError(problem, { remedy: 'Put long values in a file in S3, and pass its URI.' });
  }
  return { Name: job.name, ActionOnFailure: 'CONTINUE', HadoopJarStep: { Jar: JAR, Args } };
}

/** EMR refuses a runtime role on a cluster whose security configuration does not turn them on. */
export function checkRuntimeRole(
  role: string | undefined,
  securityConfiguration: string | undefined,
  cluster: string,
): void {
  if (!role || securityConfiguration) return;
  throw new UserError(
    `"execution-role-arn" is set, but ${cluster} has no security configuration, so it takes no runtime role.`,
    {
      input: 'execution-role-arn',
      remedy:
        'Move it to the stages or jobs on Serverless or EKS, and the step runs as the instance profile. Or give the cluster a security configuration with EnableApplicationScopedIAMRole.',
    },
  );
}
