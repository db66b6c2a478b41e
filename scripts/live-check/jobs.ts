import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  EMRServerlessClient,
  GetJobRunCommand,
  type JobRun,
  ListJobRunsCommand,
  StartJobRunCommand,
  type StartJobRunCommandInput,
} from '@aws-sdk/client-emr-serverless';
import { encodeConf } from '../../src/core/jobs/spark/parameters.ts';
import { variable } from './finding.ts';
import { SCRIPT_KEY } from './probe-job.ts';

export const emr = new EMRServerlessClient({ maxAttempts: 8 });
export const applicationId = variable('APPLICATION_ID');
export const bucket = variable('DATA_BUCKET');
export const stackName = variable('STACK_NAME');

const POLL_MILLISECONDS = 1000;
export const SMALLEST_WORKERS = {
  'spark.driver.cores': '1',
  'spark.driver.memory': '2g',
  'spark.executor.cores': '1',
  'spark.executor.memory': '2g',
  'spark.executor.instances': '1',
  'spark.dynamicAllocation.enabled': 'false',
};

/** Settings are encoded by submit-job's own code, so that what is probed is what it sends. */
export function requestFor(args: string[], conf: Record<string, string> = {}): StartJobRunCommandInput {
  const { parameters, properties } = encodeConf({ options: [], conf: { ...SMALLEST_WORKERS, ...conf } }, 'serverless');
  const defaults = Object.keys(properties).length > 0 ? [{ classification: 'spark-defaults', properties }] : undefined;
  return {
    applicationId,
    clientToken: randomUUID(),
    // Destroying the stack cancels the jobs that bear its name.
    name: stackName,
    executionRoleArn: variable('JOB_ROLE_ARN'),
    executionTimeoutMinutes: 15,
    jobDriver: {
      sparkSubmit: {
        entryPoint: `s3://${bucket}/${SCRIPT_KEY}`,
        entryPointArguments: args,
        sparkSubmitParameters: parameters,
      },
    },
    configurationOverrides: {
      applicationConfiguration: defaults,
      monitoringConfiguration: {
        s3MonitoringConfiguration: { logUri: `s3://${bucket}/logs/` },
        cloudWatchLoggingConfiguration: { enabled: true, logGroupName: stackName },
      },
    },
  };
}

export async function start(request: StartJobRunCommandInput): Promise<string> {
  return String((await emr.send(new StartJobRunCommand(request))).jobRunId);
}

export async function poll<T>(what: string, minutes: number, look: () => Promise<T | undefined>): Promise<T> {
  for (const deadline = Date.now() + minutes * 60_000; Date.now() < deadline; await sleep(POLL_MILLISECONDS)) {
    const found = await look();
    if (found !== undefined) return found;
  }
  throw new Error(`Waited ${minutes} minutes for ${what}.`);
}

/** After a lost reply, submit-job looks for its job in the list before it starts another. */
export function isListedSoon(jobRunId: string): Promise<boolean> {
  return poll(`the job ${jobRunId} to be listed`, 0.5, async () => {
    const { jobRuns = [] } = await emr.send(new ListJobRunsCommand({ applicationId }));
    return jobRuns.some(({ id }) => id === jobRunId) || undefined;
  });
}

/** The job as it was when it was first seen in a final state. */
export function endOf(jobRunId: string): Promise<JobRun> {
  return poll(`the job ${jobRunId} to end`, 20, async () => {
    const { jobRun } = await emr.send(new GetJobRunCommand({ applicationId, jobRunId }));
    return ['SUCCESS', 'FAILED', 'CANCELLED'].includes(String(jobRun?.state)) ? jobRun : undefined;
  });
}

/** The name of the error that AWS answers with. */
export function refusalOf(call: Promise<unknown>): Promise<string> {
  return call.then(
    () => 'accepted',
    (error: Error) => error.name,
  );
}
