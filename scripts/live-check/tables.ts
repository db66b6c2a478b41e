import { once, type Probe, variable } from './finding.ts';
import { applicationId, bucket, SMALLEST_WORKERS } from './jobs.ts';
import { seenIn } from './probe-job.ts';
import { submit } from './submit.ts';

export function tableProbes(): Probe[] {
  const job = once(() =>
    submit('live-probes', 'table_job.py', {
      'application-id': applicationId,
      'execution-role-arn': variable('JOB_ROLE_ARN'),
      conf: SMALLEST_WORKERS,
      'table-formats': ['iceberg'],
      catalog: 'glue',
      warehouse: `s3://${bucket}/warehouse`,
      'log-wait': '2m',
    }),
  );
  return [
    {
      fact: 'With GlueDatabases, a job writes an Iceberg table, deletes rows and reads the rest',
      expected: 60,
      observe: async () => seenIn((await job()).log)?.rows,
    },
  ];
}
