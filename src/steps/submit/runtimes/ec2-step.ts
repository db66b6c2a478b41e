import type { Cluster, Step, StepConfig } from '@aws-sdk/client-emr';
import { present } from '../../../io/aws/replies.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import { folderUri, type LogPlace, s3Places, type Writer } from '../logs/places.ts';
import type { JobSpec, JobStatus, Marker, Phase } from '../runtime.ts';

const PHASES: Record<string, Phase> = {
  PENDING: 'waiting',
  RUNNING: 'running',
  CANCEL_PENDING: 'cancelling',
  COMPLETED: 'succeeded',
  FAILED: 'failed',
  INTERRUPTED: 'failed',
  CANCELLED: 'cancelled',
};

const JAR = 'command-runner.jar';
const MAX_STEP_CHARACTERS = 10_240;
const MAX_NAME_CHARACTERS = 200;

/** YARN holds every application to this setting of `yarn-site`, whatever Spark asks for. */
export const YARN_ATTEMPTS = { setting: 'yarn.resourcemanager.am.max-attempts', byDefault: 2 };

/** EMR uploads logs every five minutes. */
export const LOG_DELAY = 6 * 60_000;

/** DescribeStep refills at one call in two seconds for the whole account, so only a young job is asked often. */
export function pollInterval(elapsed: number): number {
  return Math.min(20_000, 2500 + elapsed / 10);
}

/** Neither API takes a token, so the name tells whether a request has landed. */
export function markedName({ name, token }: Marker): string {
  return `${name.slice(0, MAX_NAME_CHARACTERS)} [${token}]`;
}

export function unmarkedName(name = ''): string {
  return name.replace(/ \[[0-9a-f]{16}\]$/, '');
}

export function sparkStep({ command, values, marker }: JobSpec): StepConfig {
  const { deployMode, maxAttempts = 1, env } = values;
  // Left to themselves, YARN runs a failed driver again, and a cluster may be set up not to wait for it.
  const yarn = { 'spark.yarn.maxAppAttempts': `${maxAttempts}`, 'spark.yarn.submit.waitAppCompletion': 'true' };
  const conf = Object.entries({ ...(deployMode === 'cluster' && yarn), ...command.conf });
  const variables = deployMode === 'client' ? Object.entries(env).map(([name, value]) => `${name}=${value}`) : [];
  const Args = [
    ...(variables.length > 0 ? ['env', ...variables] : []),
    ...['spark-submit', '--deploy-mode', deployMode, ...command.options],
    ...conf.flatMap(([key, value]) => ['--conf', `${key}=${value}`]),
    ...[command.entryPoint, ...command.args],
  ];
  const length = JAR.length + Args.join('').length;
  if (length > MAX_STEP_CHARACTERS) {
    throw new UserError(
      `"args", "conf" and "env" make a step of ${length} characters, and EMR takes ${MAX_STEP_CHARACTERS}.`,
      {
        remedy: 'Put long values in a file in S3, and pass its URI.',
      },
    );
  }
  return { Name: markedName(marker), ActionOnFailure: 'CONTINUE', HadoopJarStep: { Jar: JAR, Args } };
}

/** In cluster mode the driver is the first container of each attempt. */
function driverIn(folder: string): Writer | undefined {
  const attempt = Number(/\/container_\w+_(\d+)_0+1$/.exec(folder)?.[1]);
  return attempt ? { label: attempt > 1 ? `driver (attempt ${attempt})` : 'driver', isMain: true } : undefined;
}

function logPlacesOf(step: Step, cluster: Cluster, yarnApplication: string | undefined): LogPlace[] {
  const clusterLogs = folderUri(cluster.LogUri, `${cluster.Id}`);
  const stepFolders = new Set([step.LogUri, cluster.LogUri].map((root) => stepLogUri(root, step, cluster)));
  const inCluster = /--deploy-mode[ =]cluster/.test(step.Config?.Args?.join(' ') ?? '');
  const writer = inCluster ? { label: 'step', isMain: false } : { label: 'driver', isMain: true };
  const containers = inCluster && yarnApplication ? folderUri(clusterLogs, 'containers', yarnApplication) : undefined;
  return [...[...stepFolders].flatMap((uri) => s3Places(uri, () => writer)), ...s3Places(containers, driverIn)];
}

function stepLogUri(root: string | undefined, step: Step, cluster: Cluster): string | undefined {
  return root?.includes(`${step.Id}`) ? folderUri(root) : folderUri(root, `${cluster.Id}/steps/${step.Id}`);
}

export function stepStatus(step: Step, cluster: Cluster): JobStatus {
  const { State, StateChangeReason, FailureDetails, Timeline } = present(step.Status);
  const state = present(State);
  const reasons = new Set([StateChangeReason?.Message, FailureDetails?.Reason, FailureDetails?.Message]);
  return {
    state,
    phase: PHASES[state] ?? 'unknown',
    details: [...reasons].filter(Boolean).join(' '),
    name: unmarkedName(step.Name),
    createdAt: Timeline?.CreationDateTime?.getTime(),
    startedAt: Timeline?.StartDateTime?.getTime(),
    endedAt: Timeline?.EndDateTime?.getTime(),
    logUri: stepLogUri(step.LogUri ?? cluster.LogUri, step, cluster),
    logPlaces: (yarnApplication) => logPlacesOf(step, cluster, yarnApplication),
  };
}
