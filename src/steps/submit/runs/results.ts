export type Outcome = 'succeeded' | 'submitted' | 'failed' | 'timed out' | 'cancelled' | 'skipped' | 'not run';

/** What became of one job on one day. */
export interface JobResult {
  job: string;
  date: string;
  outcome: Outcome;
  attempts: number;
  /** Those of the last attempt, as submit-job would set them for a single job. */
  outputs: Record<string, string>;
  summary?: string;
  error?: unknown;
}

export function hasPassed({ outcome }: JobResult): boolean {
  return outcome === 'succeeded' || outcome === 'submitted';
}

/** As the `jobs` output has it. A job that never started has no state of the service's. */
export function toOutput({ job, date, outcome, outputs }: JobResult): object {
  return {
    job,
    date,
    jobId: outputs['job-id'] ?? null,
    state: outputs.state ?? outcome.toUpperCase().replace(' ', '_'),
  };
}

/** As the `profiles` output has it. The lists are left out, since a backfill may have thousands of runs. */
export function toProfileOutput({ job, date, outputs }: JobResult): object[] {
  if (!outputs.profile) return [];
  const totals = Object.entries(JSON.parse(outputs.profile)).filter(([, value]) => typeof value === 'number');
  return [{ job, date, profile: Object.fromEntries(totals) }];
}
