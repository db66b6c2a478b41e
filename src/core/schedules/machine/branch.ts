import type { StoredJob } from '../../jobs/document.ts';
import type { JsonMap } from '../../settings/collection-fields.ts';
import type { Place } from '../names.ts';
import type { States } from './jsonata.ts';
import { catchAll, expression } from './jsonata.ts';
import { attemptStates } from './tasks.ts';

const RETRY_PAUSE_SECONDS = 30;
/** EMR takes this many starts at once, and then one a second. */
const START_BURST = 20;

/** A job's result is its outcome, the number of attempts, and where it ran. */
function resultOf(name: string, outcome: string, more = ''): string {
  const job = '"attempts": $states.input.attempt, "jobId": $states.input.jobId, "clusterId": $states.input.clusterId';
  return expression(`{"${name}": {"outcome": ${outcome}, ${job}${more}}}`);
}

function failedState(name: string): JsonMap {
  const failure = '$states.input.failure';
  // A job that ran and failed is described in the cause, as JSON.
  const field = (names: string): string => `$match(${failure}.Cause, /"(?:${names})" *: *"([^"]{1,300})/)[0].groups[0]`;
  const outcome = `${failure}.Error = "States.Timeout" ? "timed out" : "failed"`;
  const jobId = `[$states.input.jobId, ${field('JobRunId|Id')}][0]`;
  const reason = `[${field('StateDetails|Message|Reason')}, $substring(${failure}.Error & ": " & ${failure}.Cause, 0, 300)][0]`;
  return {
    Type: 'Pass',
    Output: resultOf(name, outcome, `, "reason": ${reason}`).replace('$states.input.jobId', () => jobId),
    End: true,
  };
}

function retryStates(name: string, retries: number): States {
  // A timed-out job has been told to stop, but may not have yet.
  const Condition = expression(
    `$states.input.attempt <= ${retries} and $states.input.failure.Error != "States.Timeout"`,
  );
  return {
    [`${name}: retry?`]: {
      Type: 'Choice',
      Choices: [{ Condition, Next: `${name}: pause` }],
      Default: `${name}: failed`,
    },
    [`${name}: pause`]: {
      Type: 'Wait',
      Seconds: RETRY_PAUSE_SECONDS,
      Output: expression('{"attempt": $states.input.attempt + 1}'),
      Next: name,
    },
  };
}

export interface BranchOptions {
  place: Place;
  needs: readonly string[];
  /** Among the jobs that start together. */
  position: number;
  /** Writes an object under the run's folder. */
  write(key: string): JsonMap;
}

/** One job as a branch of a Parallel state. It never fails, since that would cancel its siblings in mid-write. */
export function jobBranch(name: string, job: StoredJob, { place, needs, position, write }: BranchOptions): JsonMap {
  const isDone = `"${name}" in $done`;
  const isBlocked = needs.map((need) => ` or $lookup($results, "${need}").outcome != "succeeded"`).join('');
  const isQueued = position >= START_BURST;
  const exits = { passed: `${name}: record`, failed: job.retries > 0 ? `${name}: retry?` : `${name}: failed` };
  const passed = resultOf(name, '"succeeded"');
  return {
    StartAt: `${name}: due?`,
    States: {
      [`${name}: due?`]: {
        Type: 'Choice',
        Choices: [{ Condition: expression(isDone + isBlocked), Next: `${name}: not run` }],
        Default: isQueued ? `${name}: queue` : name,
      },
      [`${name}: not run`]: {
        Type: 'Pass',
        Output: expression(`{"${name}": {"outcome": ${isDone} ? "succeeded" : "skipped", "attempts": 0}}`),
        End: true,
      },
      ...(isQueued && { [`${name}: queue`]: { Type: 'Wait', Seconds: position - START_BURST + 1, Next: name } }),
      ...attemptStates(name, job, place, exits),
      ...(job.retries > 0 && retryStates(name, job.retries)),
      [`${name}: failed`]: failedState(name),
      // Without this record, "resume" would only run the job again.
      [`${name}: record`]: {
        ...write(`$folder & "${name}"`),
        Output: expression('$states.input'),
        Catch: catchAll(`${name}: passed`),
        Next: `${name}: passed`,
      },
      [`${name}: passed`]: { Type: 'Pass', Output: passed, End: true },
    },
  };
}
