import { expect, test } from '@jest/globals';
import { eventually } from '../../support/sandbox.ts';
import { SCRIPT, SERVERLESS, useSubmitJob } from '../../support/submit.ts';

const { sandbox, emr, submit } = useSubmitJob();

test('fifty jobs at once against the documented quotas each end as their own job did', async () => {
  const target = await SERVERLESS.create(emr);
  const timeline = [{ stdout: 'Traceback (most recent call last):\nOSError: scripted\n', seconds: 5 }];
  const exitCodes = Array.from({ length: 50 }, (_, index) => (index % 10 === 0 ? 1 : 0));
  const names = await Promise.all(exitCodes.map((exitCode) => emr.script({ timeline, exitCode })));
  await emr.behave({ quotas: true });

  // Holding back a call that precedes the start makes them all start together, however slowly the processes load.
  await sandbox.addFault({ kind: 'stall', operation: 'GetApplication', times: 1000 });
  const steps = names.map((name) => submit({ ...target, 'entry-point': SCRIPT, 'job-name': name }));
  await eventually('fifty steps to wait', async () => (await sandbox.calls({ fault: 'stall' })).length >= 50, 300);
  await sandbox.clearFaults();
  const results = await Promise.all(steps);

  expect(results.map(({ exitCode }) => exitCode)).toEqual(exitCodes);
  const jobs = await Promise.all(names.map((name) => emr.jobs(name)));
  expect(jobs).toMatchObject(
    results.map(({ outputs }, index) => [{ id: outputs['job-id'], state: exitCodes[index] ? 'FAILED' : 'SUCCESS' }]),
  );
  expect(await emr.throttled()).not.toEqual({});
});
