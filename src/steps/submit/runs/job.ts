import type { RuntimeKind } from '../../../core/emr/targets.ts';
import { targetOf } from '../../../core/jobs/requests/index.ts';
import { DATE_TAG } from '../../../core/pipeline/ownership.ts';
import { hasLimits } from '../../../core/profile/demand.ts';
import type { RunTime } from '../../../core/settings/run-references.ts';
import { withRunValues } from '../../../core/settings/run-references.ts';
import type { Tags } from '../../../io/aws/tags.ts';
import type { StepContext } from '../../../io/context.ts';
import { CancelledError, messageOf, TimeoutError } from '../../../io/reporting/errors.ts';
import { formatDuration } from '../../../io/reporting/format.ts';
import type { Reporter } from '../../../io/reporting/reporter.ts';
import { withDeadline } from '../../../io/time/deadline.ts';
import { sourcesOf } from '../job-sources.ts';
import { runAttempt } from '../lifecycle/index.ts';
import type { Slots } from '../lifecycle/slots.ts';
import type { Profiling } from '../profile/judge.ts';
import type { Phase, Session } from '../runtime.ts';
import type { LoadedJobs, RunnableJob } from './load.ts';
import type { Quota } from './quota.ts';
import type { JobResult } from './results.ts';

const RETRY_PAUSE = 5000;
const TERMINATION_PATIENCE = 20 * 60_000;

/** What all jobs of a step share. */
export interface Runner {
  session: Session;
  loaded: LoadedJobs;
  tags: Tags;
  slots: Slots;
  quota: Quota;
  profilingOf(job: RunnableJob): Profiling;
  /** What goes in front of a job's log lines. */
  labelOf(result: JobResult): string;
}

/** Labels what a job prints, and keeps its outputs and summary for the step to combine. */
function jobReporter(reporter: Reporter, label: string, result: JobResult): Reporter {
  const labelled = (text: string): string => text.replace(/^/gm, () => `[${label}] `);
  return {
    info: (text) => reporter.info(labelled(text)),
    relay: (line) => reporter.relay(labelled(line)),
    debug: (text) => reporter.debug(labelled(text)),
    warn: (text, annotation) => reporter.warn(`[${label}] ${text}`, annotation),
    error: (text, annotation) => reporter.error(`[${label}] ${text}`, annotation),
    group: (_, work) => work(),
    mask: (secret) => reporter.mask(secret),
    exportVariable: (name, value) => reporter.exportVariable(name, value),
    setOutput: (name, value) => Object.assign(result.outputs, { [name]: value }),
    summary: (markdown) => Object.assign(result, { summary: markdown }),
  };
}

function attemptSession({ session, quota }: Runner, kind: RuntimeKind, context: StepContext): Session {
  const { aws } = session;
  const { signal } = context;
  return {
    context,
    aws: { ...aws, retry: (work, options) => aws.retry(work, { ...options, signal: options?.signal ?? signal }) },
    pace: (call) => quota.wait(kind, call, signal),
  };
}

/** A step may go on while its cluster terminates. True once that is over, and for a job without a cluster of its own. */
async function hasClusterEnded({ outputs }: JobResult, { aws, context: { clock, signal } }: Session): Promise<boolean> {
  if (outputs.state !== 'TERMINATING') return true;
  const api = new (await import('../../../core/emr/ec2-api.ts')).Ec2Api(aws);
  try {
    for (
      const giveUpAt = clock.now() + TERMINATION_PATIENCE;
      clock.now() < giveUpAt;
      await clock.sleep(RETRY_PAUSE, signal)
    ) {
      const { Status } = await aws.retry((abortSignal) => api.cluster(outputs['cluster-id'] ?? '', abortSignal));
      if (Status?.State !== 'TERMINATING') return true;
    }
  } catch {
    // The timeout stays the job's result.
  }
  return false;
}

/** Gives whether another attempt would be safe and might help. */
async function attempt(
  job: RunnableJob,
  run: RunTime,
  result: JobResult,
  runner: Runner,
  onPassed: () => void,
): Promise<boolean> {
  const { session, loaded, slots } = runner;
  const { values } = job;
  const state = slots.take();
  const reporter = jobReporter(session.context.reporter, runner.labelOf(result), result);
  const reason = (): Error =>
    new TimeoutError(`The job ${job.name} timed out after ${formatDuration(values.timeout)}.`, {
      remedy: 'Raise its "timeout" if it needs longer.',
    });
  let ended: Phase | undefined;
  Object.assign(result, { attempts: result.attempts + 1, outputs: {}, summary: undefined, error: undefined });
  try {
    const target = await loaded.sources.targets.describe(targetOf(job.runtime, job.request));
    await withDeadline(
      session.context.clock,
      { milliseconds: values.timeout, reason, signal: session.context.signal },
      async (signal) =>
        runAttempt(
          {
            target,
            request: withRunValues(job.request, run),
            values,
            tags: { ...runner.tags, [DATE_TAG]: run.date },
            digest: loaded.package.digest,
            sources: sourcesOf(values, loaded.package.manifest, session.context.workspace),
            profiling: runner.profilingOf(job),
            isDeployed: true,
            onSettled({ phase }) {
              ended = phase;
              loaded.sources.targets.refresh(target);
              if ((phase === 'succeeded' || phase === 'running') && !hasLimits(values)) onPassed();
            },
          },
          attemptSession(runner, job.runtime, { ...session.context, reporter, signal, state }),
        ),
    );
    result.outcome = values.wait ? 'succeeded' : 'submitted';
  } catch (error) {
    const isCancelled = error instanceof CancelledError || ended === 'cancelled';
    Object.assign(result, {
      error,
      outcome: error instanceof TimeoutError ? 'timed out' : isCancelled ? 'cancelled' : 'failed',
    });
  }
  const isOver = slots.giveBack(state);
  if (result.outcome !== 'timed out' || !isOver || ended === 'succeeded') return ended === 'failed';
  return result.attempts <= job.retries && (await hasClusterEnded(result, session));
}

/** Runs a job with its retries, and fills in its result. Without limits, `onPassed` comes before its last logs. */
export async function runJob(
  job: RunnableJob,
  run: RunTime,
  result: JobResult,
  runner: Runner,
  onPassed: () => void,
): Promise<void> {
  const { reporter, clock, signal } = runner.session.context;
  while ((await attempt(job, run, result, runner, onPassed)) && result.attempts <= job.retries && !signal.aborted) {
    reporter.warn(
      `[${runner.labelOf(result)}] Attempt ${result.attempts} of ${job.retries + 1} failed, and another follows. ${messageOf(result.error)}`,
    );
    await clock.sleep(RETRY_PAUSE, signal).catch(() => undefined);
    if (signal.aborted) return;
  }
}
