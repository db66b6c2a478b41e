import type { SubmitSettings } from '../../../core/jobs/job.ts';
import type { Profile } from '../../../core/profile/profile.ts';
import type { StepContext } from '../../../io/context.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import { findJob } from '../existing-job.ts';
import { JobLogs } from '../logs/job-logs.ts';
import type { JobStatus, Session } from '../runtime.ts';
import { hasEnded } from '../runtime.ts';
import { fetchProfile } from './fetch.ts';

/** Reads a step's logs, without printing them, for the name of its YARN application. */
async function yarnApplicationOf(status: JobStatus, { aws, context }: Session): Promise<string | undefined> {
  if (!status.eventLog?.isOnYarn) return undefined;
  const ignore = { value: () => undefined };
  const reporter = Object.create(context.reporter, { info: ignore, relay: ignore });
  const logs = new JobLogs({ aws, context: { ...context, reporter } }, { sampled: true });
  await logs.read(status, context.signal).finally(() => logs.close());
  return logs.yarnApplication;
}

/** The profile of a job that has ended, whoever started it. */
export async function profileOfJob(settings: SubmitSettings, context: StepContext): Promise<Profile> {
  const { session, id, status } = await findJob(settings, context);
  if (!hasEnded(status))
    throw new UserError(`${id} has not ended, so its event log is not whole.`, {
      remedy: 'Wait for it with "emr-actions logs --follow".',
    });
  return fetchProfile(status, await yarnApplicationOf(status, session), context.clock.now(), session);
}
