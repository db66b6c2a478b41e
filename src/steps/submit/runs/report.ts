import type { SubmitSettings } from '../../../core/jobs/job.ts';
import { deploymentId } from '../../../core/store/record.ts';
import type { StepContext } from '../../../io/context.ts';
import { quoteWord } from '../../../io/process/shell-words.ts';
import { CancelledError, messageOf, TimeoutError, UserError } from '../../../io/reporting/errors.ts';
import { plural } from '../../../io/reporting/format.ts';
import { asRanges } from './date-ranges.ts';
import type { LoadedJobs } from './load.ts';
import type { JobResult } from './results.ts';
import { hasPassed, toOutput, toProfileOutput } from './results.ts';
import { runSummary, tallyOf } from './summary.ts';

/** Inputs that a workflow sets for its own sake, or that the new command replaces. */
const NOT_REPEATED = ['date', 'job', 'with-needs', 'require-role', 'wait'];

/** The command that runs the jobs which did not pass, on the days on which any did not. */
function rerunCommand(missed: readonly JobResult[], { jobs }: LoadedJobs, { sources, values }: SubmitSettings): string {
  const names = [...new Set(missed.map(({ job }) => job))];
  const flags = [
    ...Object.entries(sources.inputs).filter(([name, value]) => value?.trim() && !NOT_REPEATED.includes(name)),
    ...(names.length < jobs.length || values.job.length > 0 ? [['job', names.join(',')]] : []),
    ['date', asRanges([...new Set(missed.map(({ date }) => date))]).join(',')],
  ];
  const words = flags.map(
    ([name, value = '']) => `--${name}${value.trim().startsWith('-') ? '=' : ' '}${quoteWord(value.trim())}`,
  );
  return `emr-actions submit ${words.join(' ')}`;
}

function daysThat(verb: string, results: readonly JobResult[]): string | undefined {
  const days = [...new Set(results.map(({ date }) => date))];
  return days.length > 0 ? `${plural(days.length, 'day')} ${verb}: ${asRanges(days).join(', ')}.` : undefined;
}

function failureOf(results: readonly JobResult[], command: string, { signal }: StepContext): UserError {
  const missed = results.filter((result) => !hasPassed(result));
  const failed = missed.filter(({ outcome }) => outcome === 'failed' || outcome === 'timed out');
  const failedDays = new Set(failed.map(({ date }) => date));
  const isBackfill = new Set(results.map(({ date }) => date)).size > 1;
  const lines = isBackfill
    ? [
        daysThat('failed', failed),
        daysThat(
          'did not run to the end',
          missed.filter(({ date }) => !failedDays.has(date)),
        ),
      ]
    : missed.map(({ job, outcome }) => `  ${job}: ${outcome}`);
  const hasTimedOut = failed.length > 0 && failed.every(({ outcome }) => outcome === 'timed out');
  const Kind = signal.aborted ? CancelledError : hasTimedOut ? TimeoutError : UserError;
  return new Kind([`Jobs: ${tallyOf(results)}.`, ...lines].filter(Boolean).join('\n'), {
    remedy: `To run only those: ${command}`,
  });
}

/** Sets the step's outputs and summary, and fails it unless every job passed. */
export function reportRun(
  results: readonly JobResult[],
  loaded: LoadedJobs,
  settings: SubmitSettings,
  context: StepContext,
): void {
  const { reporter } = context;
  const missed = results.filter((result) => !hasPassed(result));
  const command = missed.length > 0 ? rerunCommand(missed, loaded, settings) : undefined;
  const only = results.length === 1 ? results[0] : undefined;
  reporter.setOutput('jobs', JSON.stringify(results.map(toOutput)));
  const profiles = results.flatMap(toProfileOutput);
  if (profiles.length > 0) reporter.setOutput('profiles', JSON.stringify(profiles));
  for (const [name, value] of Object.entries(only?.outputs ?? {})) reporter.setOutput(name, value);
  const graph = new Map(loaded.jobs.map(({ name, needs }) => [name, needs]));
  reporter.summary(
    runSummary({ graph, results, command, deployment: loaded.deployment && deploymentId(loaded.deployment) }),
  );
  if (!command) {
    reporter.info(`Jobs: ${tallyOf(results)}.`);
    return;
  }
  if (only?.error) throw only.error;
  for (const { job, date, error } of missed.filter((result) => result.error)) {
    const { title, ...place } = error instanceof UserError ? error.annotation : {};
    reporter.error(messageOf(error), { ...place, title: [`${job} ${date}`, title].filter(Boolean).join(': ') });
  }
  throw failureOf(results, command, context);
}
