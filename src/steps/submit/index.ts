import { connect, reconnect } from '../../io/aws/connect.ts';
import type { StepContext } from '../../io/context.ts';
import { messageOf, SettingsError, UserError } from '../../io/reporting/errors.ts';
import { callFailure } from './diagnosis/failure.ts';
import { type SavedClaim, STATE_KEY, Submission } from './lifecycle/1-start.ts';
import { watchWithLogs } from './lifecycle/3-finish.ts';
import { stopJob } from './lifecycle/4-cancel.ts';
import { CLEAN_UP_LIMIT, withCleanUpTime } from './lifecycle/5-clean-up.ts';
import { followExisting, type Reached, submitJob } from './lifecycle/index.ts';
import { drainLogs } from './logs/follow.ts';
import { JobLogs } from './logs/job-logs.ts';
import { describePlace } from './logs/places.ts';
import { Planner } from './plan.ts';
import { hasEnded, type Session, type SubmitSettings, type SubmitValues } from './runtime.ts';
import { findTarget, kindOf, openRuntime } from './target.ts';
import { NO_TARGET, validate } from './validate.ts';

async function reach(values: SubmitValues, session: Session): Promise<Reached> {
  const target = await findTarget(values, session).catch((error) => {
    throw callFailure(error, `look up "${values.applicationName ?? values.clusterName}"`);
  });
  const runtime = await openRuntime(target, session);
  const platform = await runtime.inspect().catch((error) => {
    throw callFailure(error, `read ${runtime.title} in ${session.aws.region}`);
  });
  return { target, runtime, platform };
}

async function terminateCluster(id: string, session: Session): Promise<void> {
  const { checkOwnCluster, NewClusterRuntime } = await import('./runtimes/new-cluster.ts');
  await checkOwnCluster(id, session).catch((error) => {
    throw callFailure(error, `read cluster ${id}`);
  });
  await stopJob(new NewClusterRuntime(session), id, session, session.context.signal);
  session.context.reporter.setOutput('cluster-id', id);
  session.context.reporter.info(`Cluster ${id} is terminating.`);
}

export async function run(settings: SubmitSettings, context: StepContext): Promise<void> {
  const problems = await validate(settings, context);
  if (problems.length > 0) throw new SettingsError(problems);
  const session = { aws: await connect(settings.values, context), context };
  if (settings.values.terminateCluster) return terminateCluster(settings.values.terminateCluster, session);
  const planner = new Planner(settings, session);
  const values = await planner.resolve();
  const reached = await reach(values, session);
  if (values.jobId) return followExisting(reached, values.jobId, values, session);
  if (!values.wait && settings.isOwn('timeout') && (reached.target.kind !== 'serverless' || values.streaming)) {
    context.reporter.warn('With "wait: false", nothing holds this job to "timeout": it limits only the submitting.');
  }
  await submitJob(reached, await planner.plan(values, reached.target.kind, reached.platform), session);
}

/** Cancels the job of a main step that was killed, or that could not make sure of its own cancel. */
export async function post(context: StepContext): Promise<void> {
  const saved = context.state.load<SavedClaim>(STATE_KEY);
  if (!saved || (!saved.id && saved.unanswered === 0)) return;
  await withCleanUpTime(context, CLEAN_UP_LIMIT, async (signal) => {
    const within = { ...context, signal };
    const aws = await reconnect(saved.aws, within).catch((error) => {
      throw new UserError(`The job may still be running. ${messageOf(error)}`, { remedy: saved.wayOut, cause: error });
    });
    const session = { aws, context: within };
    const stopped = await new Submission(await openRuntime(saved.target, session), saved, session).abandon(signal);
    if (stopped) context.reporter.info(`${stopped.id} was stopped, and is now ${stopped.status.state}.`);
  });
}

/** Prints the driver's logs of `job-id`, or of the newest job of this name, in full. It never cancels anything. */
export async function printLogs(
  settings: SubmitSettings,
  context: StepContext,
  { follow }: { follow: boolean },
): Promise<void> {
  if (!kindOf(settings.values)) throw settings.problem('application-id', ...NO_TARGET);
  const session = { aws: await connect(settings.values, context), context };
  const values = await new Planner(settings, session).resolve();
  const { runtime } = await reach(values, session);
  if (!runtime.newest)
    throw new UserError('Each run makes its own cluster.', { remedy: 'Set "cluster-id" to the one to read.' });
  const name = values.jobName ?? values.stackName;
  const id = values.jobId ?? (await runtime.newest(name));
  if (!id)
    throw new UserError(`${runtime.title} has no job named "${name}".`, { remedy: 'Set "job-id" or "job-name".' });
  const logs = new JobLogs(session, { sampled: false });
  const first = await session.aws
    .retry((signal) => runtime.status(id, signal))
    .catch((error) => Promise.reject(callFailure(error, `read ${id} on ${runtime.title}`)));
  context.reporter.info(`${id} on ${runtime.title} is ${first.state}.`);
  const follows = follow && !hasEnded(first);
  const watching = { isNew: false, onStatus: () => undefined };
  const status = follows ? await watchWithLogs({ runtime, id, logs }, watching, session) : first;
  await drainLogs(logs, status, follows ? (values.logWait ?? runtime.logDelay) : 0, context);
  context.reporter.setOutput('job-id', id);
  context.reporter.setOutput('state', status.state);
  if (logs.lineCount > 0) return;
  const places = status.logPlaces(undefined).map(describePlace);
  context.reporter.info(places.length > 0 ? `No logs yet in ${places.join(' or ')}.` : 'The job has no log location.');
}
