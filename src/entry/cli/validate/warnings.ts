import type { Config, Scope } from '../../../core/settings/config.ts';
import { packagePyspark } from '../../../core/settings/schemas/package-pyspark.ts';
import { runUnitTests } from '../../../core/settings/schemas/run-unit-tests.ts';
import { todoProblem, todosIn } from '../../../core/settings/todo.ts';
import { skippedStageSettings } from '../../../core/settings/unused.ts';
import type { UserError } from '../../../io/reporting/errors.ts';
import { inFileOrder } from './index.ts';

function todosOf({ keys, sections, jobs, schedules }: Scope): UserError[] {
  const entries = [keys, ...sections.values(), ...[...jobs.values()].map((job) => job.keys)].flatMap((map) => [...map]);
  const all = schedules ? [...entries, ['schedules', schedules] as const] : entries;
  return all.flatMap(([input, { value }]) => todosIn(value).map((todo) => todoProblem(todo, input)));
}

/** What does not make the file invalid, but would stop a real run or be left out of it. */
export function findWarnings(config: Config, only: string | undefined): UserError[] {
  const stages = [...config.stages].filter(([name]) => name === (only ?? name)).map(([, scope]) => scope);
  return inFileOrder([
    ...[config, ...stages].flatMap(todosOf),
    ...[runUnitTests, packagePyspark].flatMap((schema) => skippedStageSettings(schema, config)),
  ]);
}
