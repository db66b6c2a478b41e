import { posix } from 'node:path';
import type { Project } from '../../core/python/project.ts';
import type { Config, Scope } from '../../core/settings/config.ts';
import { jobsOf } from '../../core/settings/jobs.ts';
import type { Origin } from '../../core/settings/raw.ts';
import { problemAt } from '../../core/settings/raw.ts';
import type { StepContext } from '../../io/context.ts';
import { UserError } from '../../io/reporting/errors.ts';
import type { EntryPoint, PythonEntryPoint } from './entry-point.ts';
import { findEntryPoint } from './entry-point.ts';

/** A value of one entry of `jobs`. */
export interface JobValue {
  job: string;
  text: string;
  at: Origin;
}

/** The entry points that jobs name, by their text as typed. */
export type NamedEntryPoints = ReadonlyMap<string, PythonEntryPoint>;

type Place = Pick<StepContext, 'env' | 'workspace'>;

function jobProblem({ job, at }: JobValue, error: unknown): UserError {
  if (!(error instanceof UserError)) throw error;
  return problemAt(at, `The job ${job}: ${error.problem}`, error.remedy);
}

export function jobEntryPoints(config: Config): JobValue[] {
  return jobsOf(config, undefined).flatMap(({ name: job, entryPoint: text }) =>
    text === undefined ? [] : { job, text, at: config.jobs.get(job)?.keys.get('entry-point')?.keyAt },
  );
}

/** Whether no job is left to run the package's own entry point. */
export function allJobsNameOne(config: Config): boolean {
  return config.jobs.size > 0 && jobEntryPoints(config).length === config.jobs.size;
}

function classesIn({ jobs }: Scope): JobValue[] {
  return [...jobs].flatMap(([job, { keys }]) => {
    const entry = keys.get('main-class');
    // What a reference stands for may be known only in a stage.
    if (entry?.value.kind !== 'text' || entry.value.text.includes('${')) return [];
    return { job, text: entry.value.text.trim(), at: entry.keyAt };
  });
}

/** The package's class where the jar names none: the first job's, if every job has its own. */
export function fallbackClass(config: Config): string | undefined {
  const classes = classesIn(config);
  return classes.length === config.jobs.size ? classes[0]?.text : undefined;
}

/** What `check` finds wrong with the `main-class` of each job, in any stage. */
export async function jobClassProblems(config: Config, check: (mainClass: string) => unknown): Promise<UserError[]> {
  const problems: UserError[] = [];
  for (const value of [config, ...config.stages.values()].flatMap(classesIn)) {
    try {
      await check(value.text);
    } catch (error) {
      problems.push(jobProblem(value, error));
    }
  }
  return problems;
}

function checkSamePackage(own: EntryPoint, entry: EntryPoint, text: string): void {
  if (own.kind === 'jar' && (entry.kind !== 'jar' || posix.normalize(entry.jar) !== posix.normalize(own.jar))) {
    throw new UserError(`"entry-point" is "${text}", and the package is the jar ${own.jar}.`, {
      remedy: 'Jobs share one jar and differ by "main-class". Make anything else another application.',
    });
  }
  if (own.kind !== 'jar' && entry.kind === 'jar') {
    throw new UserError(`"entry-point" is the jar "${text}", and the package is a Python project.`, {
      remedy: 'Make the jar another application, with a settings file of its own.',
    });
  }
}

/** Finds what each job starts from. `own` is the package's entry point, or absent if the first job's is to be that. */
export async function findJobEntryPoints(
  config: Config,
  project: Project,
  own: EntryPoint | undefined,
  place: Place,
): Promise<{ first: EntryPoint | undefined; named: NamedEntryPoints; problems: UserError[] }> {
  const named = new Map<string, PythonEntryPoint>();
  const problems: UserError[] = [];
  let first = own;
  for (const value of jobEntryPoints(config)) {
    try {
      const entry = await findEntryPoint(project, value.text, place);
      first ??= entry;
      checkSamePackage(first, entry, value.text);
      if (entry.kind !== 'jar') named.set(value.text, entry);
    } catch (error) {
      problems.push(jobProblem(value, error));
    }
  }
  return { first, named, problems };
}
