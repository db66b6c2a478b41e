import { once, type Probe, variable } from './finding.ts';
import { applicationId, SMALLEST_WORKERS } from './jobs.ts';
import { SCRIPT_KEY } from './probe-job.ts';
import { submit } from './submit.ts';

export function profileProbes(): Probe[] {
  const job = once(() =>
    submit('live-probes', SCRIPT_KEY, {
      'application-id': applicationId,
      'execution-role-arn': variable('JOB_ROLE_ARN'),
      conf: SMALLEST_WORKERS,
      profile: true,
    }),
  );
  return [
    {
      fact: "A job's event log is where submit-job reads it, and gives a profile",
      expected: true,
      observe: async () => Boolean((await job()).outputs.profile),
    },
  ];
}
