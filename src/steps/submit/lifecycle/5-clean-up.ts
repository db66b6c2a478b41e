import type { StepContext } from '../../../io/context.ts';
import { CancelledError, messageOf, TimeoutError, UserError } from '../../../io/reporting/errors.ts';
import { formatDuration } from '../../../io/reporting/format.ts';
import { withDeadline } from '../../../io/time/deadline.ts';
import type { Submission } from './1-start.ts';
import type { Tracker } from './progress.ts';

// The runner kills a cancelled step after 10 s, and ends a cancelled job, post steps included, after 5 minutes.
const IN_CANCELLED_STEP = 7000;
export const CLEAN_UP_LIMIT = 3 * 60_000;

/** Runs a clean-up under a deadline of its own, since the step's signal may have aborted. */
export function withCleanUpTime<T>(
  { clock }: StepContext,
  milliseconds: number,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const reason = (): Error => new UserError(`EMR did not answer within ${formatDuration(milliseconds)}.`);
  return withDeadline(clock, { milliseconds, reason }, work);
}

function withNote(error: unknown, note: string): UserError {
  const Kind = [TimeoutError, CancelledError].find((kind) => error instanceof kind) ?? UserError;
  const annotation = error instanceof UserError ? error.annotation : {};
  return new Kind(`${messageOf(error)}\n${note}`, { ...annotation, cause: error });
}

/** Cancels the job that the step is giving up on, and gives the step's error with what became of that job. */
export async function giveUp(
  error: unknown,
  submission: Submission,
  tracker: Tracker,
  context: StepContext,
): Promise<unknown> {
  const isHurried = error instanceof CancelledError && context.env.GITHUB_ACTIONS;
  try {
    const limit = isHurried ? IN_CANCELLED_STEP : CLEAN_UP_LIMIT;
    const stopped = await withCleanUpTime(context, limit, (signal) => submission.abandon(signal));
    if (!stopped) return error;
    tracker.update(stopped.status);
    return withNote(error, `${stopped.id} was stopped, and is now ${stopped.status.state}.`);
  } catch (failure) {
    return withNote(error, messageOf(failure));
  }
}
