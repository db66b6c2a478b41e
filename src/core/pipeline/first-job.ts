import type { Env, StepContext } from '../../io/context.ts';

const VARIABLE = 'EMR_ACTIONS_FIRST_JOB_AT';

/** When this run of the pipeline first submitted a job, by this machine's clock. */
export function firstJobTime(env: Env): number | undefined {
  const time = Date.parse(env[VARIABLE] ?? '');
  return Number.isNaN(time) ? undefined : time;
}

/** Called just before a job is submitted, so that a later integ-test can tell its output from an earlier run's. */
export function markFirstJob({ env, clock, reporter }: Pick<StepContext, 'env' | 'clock' | 'reporter'>): void {
  if (firstJobTime(env) === undefined) reporter.exportVariable(VARIABLE, new Date(clock.now()).toISOString());
}
