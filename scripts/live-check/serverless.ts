import { readFileSync } from 'node:fs';
import { CancelJobRunCommand, type JobRun } from '@aws-sdk/client-emr-serverless';
import { PutObjectCommand } from '@aws-sdk/client-s3';
import { resolveRuntime } from '../../src/core/emr/releases/release.ts';
import { type Probe, variable } from './finding.ts';
import { applicationId, bucket, emr, endOf, isListedSoon, refusalOf, requestFor, start } from './jobs.ts';
import { logNames, s3, seenBy } from './logs.ts';
import { ARGS, CONF, SCRIPT_KEY, type Seen } from './probe-job.ts';
import { profileProbes } from './profile.ts';
import { updateWhileStarted } from './stack-update.ts';
import { tableProbes } from './tables.ts';

const JOB_FOLDER = 'applications/APP/jobs/JOB';
function confProbe(fact: string, keys: (keyof typeof CONF)[], seen: () => Promise<Seen>): Probe {
  const valuesIn = (conf: Record<string, string>): (string | undefined)[] => keys.map((key) => conf[key]);
  return { fact, expected: valuesIn(CONF), observe: async () => valuesIn((await seen()).conf) };
}

function releaseProbes(seen: () => Promise<Seen>): Probe[] {
  const { label, pythonVersion, glibc, sparkVersion } = resolveRuntime({ release: variable('CHECK_RELEASE') });
  const atLeast = (version: string): string =>
    version.localeCompare(glibc, 'en', { numeric: true }) >= 0 ? `${glibc} or newer` : version;
  return [
    { fact: `The Python of ${label}`, expected: pythonVersion, observe: async () => (await seen()).python },
    { fact: `The Spark of ${label}`, expected: sparkVersion, observe: async () => (await seen()).spark.split('-')[0] },
    {
      fact: `The glibc of ${label}`,
      expected: `${glibc} or newer`,
      observe: async () => atLeast((await seen()).glibc),
    },
  ];
}

/** Starts one job that succeeds, and gives what it can show. The probes are meant to run in order. */
async function passingJobProbes(): Promise<Probe[]> {
  const Body = readFileSync(new URL(SCRIPT_KEY, import.meta.url));
  await s3.send(new PutObjectCommand({ Bucket: bucket, Key: SCRIPT_KEY, Body }));
  const request = requestFor(ARGS, CONF);
  const jobRunId = await start(request);
  let firstSight: Promise<JobRun> | undefined;
  const ended = (): Promise<JobRun> => {
    firstSight ??= endOf(jobRunId);
    return firstSight;
  };
  const replay = async (): Promise<string> => ((await start(request)) === jobRunId ? 'the first job' : 'a second job');
  const seen = async (): Promise<Seen> => {
    const { state, stateDetails } = await ended();
    if (state !== 'SUCCESS') throw new Error(`The probe job ended as ${state}: ${stateDetails}`);
    return seenBy(jobRunId);
  };
  return [
    { fact: 'A new job is listed within 30 seconds', expected: true, observe: () => isListedSoon(jobRunId) },
    { fact: 'A start request sent twice starts one job', expected: 'the first job', observe: replay },
    {
      fact: 'A token reused for another request is refused',
      expected: 'ConflictException',
      observe: () => refusalOf(start({ ...request, executionTimeoutMinutes: 14 })),
      tolerated: true,
    },
    { fact: 'Arguments arrive intact', expected: ARGS, observe: async () => (await seen()).args },
    confProbe('Settings in sparkSubmitParameters arrive intact', ['spark.probe.spaces', 'spark.probe.text'], seen),
    confProbe('Settings in spark-defaults arrive intact', ['spark.probe.json', 'spark.probe.symbols'], seen),
    ...releaseProbes(seen),
    { fact: 'A token is remembered after its job has ended', expected: 'the first job', observe: replay },
    {
      fact: 'Billed resources are known as soon as the job ends',
      expected: true,
      observe: async () => (await ended()).billedResourceUtilization !== undefined,
      tolerated: true,
    },
    {
      fact: 'Cancelling an ended job is refused',
      expected: 'ValidationException',
      observe: () => refusalOf(emr.send(new CancelJobRunCommand({ applicationId, jobRunId }))),
      tolerated: true,
    },
    {
      fact: "The driver's log in S3",
      expected: [`logs/${JOB_FOLDER}/SPARK_DRIVER/stdout.gz`],
      observe: () => logNames('s3', jobRunId),
    },
    {
      fact: "The driver's log stream",
      expected: [`/${JOB_FOLDER}/SPARK_DRIVER/stdout`],
      observe: () => logNames('cloudwatch', jobRunId),
    },
  ];
}

/** Starts one job that fails twice. */
async function retriedJobProbes(): Promise<Probe[]> {
  const jobRunId = await start({ ...requestFor(['--fail']), retryPolicy: { maxAttempts: 2 } });
  const folders = [1, 2].map((attempt) => `${JOB_FOLDER}/attempts/${attempt}/SPARK_DRIVER`);
  return [
    {
      fact: 'A retried job is not seen as failed between attempts',
      expected: 'FAILED at attempt 2',
      observe: () => endOf(jobRunId).then(({ state, attempt }) => `${state} at attempt ${attempt}`),
      tolerated: true,
    },
    {
      fact: "Each attempt's log in S3",
      expected: folders.map((folder) => `logs/${folder}/stdout.gz`),
      observe: () => logNames('s3', jobRunId, 2),
    },
    {
      fact: "Each attempt's log stream",
      expected: folders.map((folder) => `/${folder}/stdout`),
      observe: () => logNames('cloudwatch', jobRunId, 2),
    },
  ];
}

const STACK_PROBE: Probe = {
  fact: 'A started application blocks a stack update',
  expected: 'UPDATE_ROLLBACK_COMPLETE',
  observe: updateWhileStarted,
  tolerated: true,
};

export const SERVERLESS_PROBES = [passingJobProbes, retriedJobProbes, tableProbes, profileProbes, () => [STACK_PROBE]];
