import { markFirstJob } from '../../../core/pipeline/first-job.ts';
import { provenanceOf } from '../../../core/pipeline/provenance.ts';
import type { Tags } from '../../../io/aws/tags.ts';
import { messageOf } from '../../../io/reporting/errors.ts';
import { callFailure } from '../diagnosis/failure.ts';
import { isLocal } from '../local-files.ts';
import type { Plan } from '../plan.ts';
import type { JobSpec, JobStatus, Platform, Runtime, Send, Session, SubmitValues, Target } from '../runtime.ts';
import { deniedTagging, jobTags } from '../tags.ts';
import { Submission } from './1-start.ts';
import { worthRereading } from './2-poll.ts';
import { followJob } from './3-finish.ts';
import { stopJob } from './4-cancel.ts';
import { CLEAN_UP_LIMIT, giveUp, withCleanUpTime } from './5-clean-up.ts';
import { Tracker } from './progress.ts';

/** A target that has been found and read. */
export interface Reached {
  target: Target;
  runtime: Runtime;
  platform: Platform;
}

/** Two runs of one stream would share a checkpoint, so the earlier one must be over first. */
async function replaceStreams(runtime: Runtime, { marker, values }: JobSpec, session: Session): Promise<void> {
  for (const id of (await runtime.activeStreams?.(marker.name, values.stackName)) ?? []) {
    session.context.reporter.info(`${id} is an earlier run of this streaming job.`);
    await stopJob(runtime, id, session, session.context.signal);
  }
}

async function start(submission: Submission, send: Send, job: JobSpec, tags: Tags, session: Session): Promise<string> {
  const { token } = job.marker;
  try {
    return await submission.start(send, { token, tags });
  } catch (error) {
    const permission = deniedTagging(error);
    if (!permission || Object.keys(job.values.tags).length > 0) throw error;
    session.context.reporter.warn(`The role lacks ${permission}, so the job has no tags that lead back to this run.`);
    // A token may not be used again for a different request.
    return submission.start(send, { token: `${token}-untagged`, tags: {} });
  }
}

/** A new cluster goes with its job. If that cannot be confirmed the job's result stands, and the post step tries again. */
async function settle(
  status: JobStatus,
  submission: Submission,
  values: SubmitValues,
  { context }: Session,
): Promise<void> {
  if (!status.holdsCluster || values.newCluster?.keepAlive) return submission.release();
  await withCleanUpTime(context, CLEAN_UP_LIMIT, (signal) => submission.abandon(signal)).then(
    () => context.reporter.info('The cluster is terminating.'),
    (error) => context.reporter.warn(messageOf(error)),
  );
}

/** Cancels the job if `work` gives up on it, and reports however it ends. */
async function supervise(
  work: () => Promise<void>,
  { submission, tracker }: { submission: Submission | undefined; tracker: Tracker },
  { context }: Session,
): Promise<void> {
  try {
    await work();
    tracker.report();
  } catch (cause) {
    const error = submission ? await giveUp(cause, submission, tracker, context) : cause;
    tracker.report(error);
    throw error;
  }
}

async function identify(runtime: Runtime, id: string, session: Session): Promise<Record<string, string>> {
  const outputs = await session.aws
    .retry(async (signal) => runtime.identify?.(id, signal), { when: worthRereading(true, session) })
    .catch((error) => Promise.reject(callFailure(error, `read ${id}`)));
  return outputs ?? { 'job-id': id };
}

export async function submitJob({ target, runtime }: Reached, plan: Plan, session: Session): Promise<void> {
  const { context } = session;
  const { job, manifest, digest } = plan;
  const { values, marker, platform } = job;
  const send = await runtime.prepare(job);
  const tags = jobTags(values.tags, values.stackName, await provenanceOf(context), digest);
  if (values.streaming) await replaceStreams(runtime, job, session);
  markFirstJob(context);
  const tracker = new Tracker({ ...platform, name: marker.name, runsOn: runtime.title, digest }, context);
  const submission = new Submission(runtime, { target, marker, unanswered: 0 }, session);
  const localFiles = [values.entryPoint ?? '', ...values.pyFiles].filter((file) => file && isLocal(file));
  const work = async (): Promise<void> => {
    const tryStart = (): Promise<string> => start(submission, send, job, tags, session);
    const id = await tryStart()
      .catch(async (error) => ((await runtime.waitOut?.(error)) ? tryStart() : Promise.reject(error)))
      .catch((error) => Promise.reject(callFailure(error, `start the job on ${runtime.title}`)));
    context.reporter.info(`Started ${id} (${marker.name}) on ${runtime.title}.`);
    tracker.identify(await identify(runtime, id, session));
    if (!values.wait) return submission.release();
    const sources = { workspace: context.workspace, manifest, localFiles };
    const onSettled = (status: JobStatus): Promise<void> => settle(status, submission, values, session);
    await followJob({ runtime, id, isNew: true, values, tracker, sources, onSettled }, session);
  };
  await supervise(work, { submission, tracker }, session);
}

/** Follows a job that another step started. It is left running when this step gives up, unless the user says otherwise. */
export async function followExisting(
  reached: Reached,
  id: string,
  values: SubmitValues,
  session: Session,
): Promise<void> {
  const { target, runtime, platform } = reached;
  const { context } = session;
  const tracker = new Tracker({ ...platform, name: id, runsOn: runtime.title }, context);
  const submission = values.cancelFollowedJob
    ? new Submission(runtime, { target, id, unanswered: 0 }, session)
    : undefined;
  const sources = { workspace: context.workspace, localFiles: [] };
  const work = async (): Promise<void> => {
    context.reporter.info(`Following ${id} on ${runtime.title}.${submission ? '' : ' This step never cancels it.'}`);
    tracker.identify(await identify(runtime, id, session));
    const onSettled = async (): Promise<void> => submission?.release();
    await followJob({ runtime, id, isNew: false, values, tracker, sources, onSettled }, session);
  };
  await supervise(work, { submission, tracker }, session);
}
