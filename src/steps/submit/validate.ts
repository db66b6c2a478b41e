import type { SubmitSettings } from '../../core/jobs/job.ts';
import { checkedOutJobs, problemsOfJobs } from '../../core/jobs/named-jobs.ts';
import { problemsWith } from '../../core/jobs/validate.ts';
import { hasJobs } from '../../core/settings/config.ts';
import { runsJobs } from '../../core/settings/load.ts';
import { collecting } from '../../core/settings/raw.ts';
import { missingBucket } from '../../core/store/store.ts';
import { accessProblems } from '../../io/aws/access-problems.ts';
import type { StepContext } from '../../io/context.ts';
import type { UserError } from '../../io/reporting/errors.ts';
import { SettingsError } from '../../io/reporting/errors.ts';
import { expandDays } from './runs/date-ranges.ts';

const RUN_INPUTS = ['job', 'with-needs', 'date', 'max-parallel'] as const;

function runProblems(settings: SubmitSettings): UserError[] {
  const { config, sources, values } = settings;
  if (runsJobs(config, sources.inputs)) {
    const problems = accessProblems(values);
    if (!values.bucket) problems.push(missingBucket("find the stage's deployed jobs"));
    collecting(problems, () => expandDays(values.date), 'date');
    return problems;
  }
  const [why, remedy] = hasJobs(config)
    ? ["does not apply to a step that runs none of the file's jobs", 'Remove it.']
    : [
        'needs "jobs" or "schedules" in emr-actions.yml',
        'Name the job under "jobs", and use ${run.date} in its "args".',
      ];
  const applies = (name: string): boolean => name === 'job' && hasJobs(config) && !!values.jobId;
  // Workflows pass their own defaults on, and those ask for nothing.
  const isDefault = {
    job: false,
    date: false,
    'with-needs': !values.withNeeds,
    'max-parallel': values.maxParallel === 1,
  };
  return RUN_INPUTS.filter(
    (name) => (hasJobs(config) ? settings.isInput(name) : settings.isSet(name)) && !applies(name) && !isDefault[name],
  ).map((name) => settings.problem(name, `"${name}" ${why}.`, remedy));
}

/** What must hold before the step signs in. A file's jobs are left out, since the step may run deployed ones. */
export async function stepProblems(settings: SubmitSettings, { workspace }: StepContext): Promise<UserError[]> {
  const ofRun = runProblems(settings);
  if (runsJobs(settings.config, settings.sources.inputs)) return ofRun;
  return [...ofRun, ...(await problemsWith(settings, settings.values, workspace))];
}

/** The same, and the mistakes in the checked-out jobs. */
export async function validate(settings: SubmitSettings, context: StepContext): Promise<UserError[]> {
  const problems = await stepProblems(settings, context);
  if (!runsJobs(settings.config, settings.sources.inputs)) return problems;
  const jobs = collecting(problems, () => checkedOutJobs(settings.config, settings.sources)) ?? [];
  const all = [
    ...problems,
    ...(await problemsOfJobs(jobs, (job) => problemsWith(job.settings, job.settings.values, context.workspace))),
  ];
  return all.flatMap((problem) => (problem instanceof SettingsError ? problem.problems : problem));
}
