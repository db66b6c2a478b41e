import type { SubmitSettings } from '../../../core/jobs/job.ts';
import { markFirstJob } from '../../../core/pipeline/first-job.ts';
import { provenanceOf, provenanceTags } from '../../../core/pipeline/provenance.ts';
import { demandOf, hasLimits } from '../../../core/profile/demand.ts';
import { RUN_DATE_VARIABLE, runTime } from '../../../core/settings/run-references.ts';
import { SettingsError } from '../../../io/reporting/errors.ts';
import { Slots } from '../lifecycle/slots.ts';
import { openHistory } from '../profile/index.ts';
import type { Session } from '../runtime.ts';
import { expandDays } from './date-ranges.ts';
import { runDay } from './day.ts';
import type { Runner } from './job.ts';
import type { LoadedJobs } from './load.ts';
import { Quota } from './quota.ts';
import { reportRun } from './report.ts';
import type { JobResult } from './results.ts';
import { warnOfScheduledRuns } from './schedule-overlap.ts';

function checkRun({ jobs }: LoadedJobs, days: number, settings: SubmitSettings): void {
  const refuse = (input: 'wait' | 'date', problem: string, remedy: string): never => {
    throw new SettingsError([settings.problem(input, problem, remedy)]);
  };
  if (!settings.values.wait && (days > 1 || jobs.some(({ needs }) => needs.length > 0))) {
    refuse(
      'wait',
      '"wait: false" cannot keep jobs or days in order.',
      'Remove it, or run one day of jobs that need none of each other.',
    );
  }
  const limited = jobs.find(({ values }) => hasLimits(values));
  if (limited && !settings.values.wait)
    refuse(
      'wait',
      `The job ${limited.name} has limits, which cannot be checked with "wait: false".`,
      'Remove one of them.',
    );
  const stream = jobs.find(({ values }) => values.streaming);
  if (stream && days > 1)
    refuse(
      'date',
      `The job ${stream.name} is a streaming job, and cannot run for several days.`,
      'Leave it out with "job".',
    );
}

/** Runs named jobs, for one day or for many. */
export async function runJobs(loaded: LoadedJobs, settings: SubmitSettings, session: Session): Promise<void> {
  const { context } = session;
  const { values } = settings;
  const given = expandDays(values.date);
  const runs = (given.length > 0 ? given : [undefined]).map((date) => runTime(date, context.clock.now()));
  checkRun(loaded, runs.length, settings);
  await warnOfScheduledRuns(loaded, runs, session);
  const deployed = loaded.deployment ?? { digest: loaded.package.digest };
  const history = await openHistory(deployed, loaded.sources.store, values, context);
  const runner: Runner = {
    session,
    loaded,
    tags: provenanceTags(await provenanceOf(context)),
    slots: new Slots(context.state),
    quota: new Quota(context.clock),
    profilingOf: (job) => ({
      demand: demandOf(job.values, job.runtime, settings.sources),
      limits: job.values.limits,
      history: history && { runs: history, job: job.name },
    }),
    labelOf: ({ job, date }) => (runs.length > 1 ? `${job} ${date}` : job),
  };
  const days = runs.map((run) => ({
    run,
    results: loaded.jobs.map(
      ({ name }): JobResult => ({ job: name, date: run.date, outcome: 'not run', attempts: 0, outputs: {} }),
    ),
  }));
  markFirstJob(context);
  context.reporter.exportVariable(RUN_DATE_VARIABLE, runs.at(-1)?.date ?? '');
  const waiting = [...days];
  const worker = async (): Promise<void> => {
    for (let day = waiting.shift(); day && !context.signal.aborted; day = waiting.shift())
      await runDay(day.run, day.results, runner);
  };
  await Promise.all(Array.from({ length: values.maxParallel }, worker));
  reportRun(
    days.flatMap(({ results }) => results),
    loaded,
    settings,
    context,
  );
}
