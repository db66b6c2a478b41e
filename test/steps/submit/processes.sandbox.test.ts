import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from '@jest/globals';
import { passed } from '../../support/runner.ts';
import { REGION, STAGING } from '../../support/sandbox.ts';
import { errorsOf, type Inputs, RUNTIMES, SCRIPT, SERVERLESS, useSubmitJob } from '../../support/submit.ts';

const { sandbox, emr, start, submit } = useSubmitJob();

/** CI leaves long outages to the simulation. Set this to 300 to sit through a real one. */
const OUTAGE_SECONDS = Number(process.env.EMR_ACTIONS_TEST_OUTAGE_SECONDS ?? 4);
const DEPLOY_ROLE = `arn:aws:iam::${STAGING}:role/deploy`;
const BLANK_AWS = {
  AWS_ACCESS_KEY_ID: '',
  AWS_SECRET_ACCESS_KEY: '',
  AWS_SESSION_TOKEN: '',
  AWS_REGION: '',
  AWS_DEFAULT_REGION: '',
};

async function endlessJob(target: Inputs) {
  const name = await emr.script({ endless: true });
  return { name, inputs: { ...target, 'entry-point': SCRIPT, 'job-name': name } };
}

describe.each(RUNTIMES)('on $runtime', ({ create, start: startOperation, cancel }) => {
  test('SIGINT sends the cancel, and leaves the post step nothing to do', async () => {
    const { name, inputs } = await endlessJob(await create(emr));
    const step = start(inputs);
    await step.waitFor('RUNNING');
    step.child.kill('SIGINT');
    await sandbox.waitForCall({ operation: cancel });

    const result = await step.done;
    expect(errorsOf(result)).toMatch(/cancel/i);
    expect(await emr.jobs(name)).toMatchObject([{ state: 'CANCELLED' }]);
    await sandbox.clearCalls();
    passed(await result.post());
    expect(await sandbox.calls()).toEqual([]);
  });

  test('after SIGKILL the post step cancels under the saved role, with blank inputs and AWS variables', async () => {
    const { name, inputs } = await endlessJob(await create(emr));
    const step = start(
      { ...inputs, 'role-to-assume': DEPLOY_ROLE, 'aws-region': REGION },
      { env: await sandbox.oidcEnv() },
    );
    await step.waitFor('RUNNING');
    step.child.kill('SIGKILL');
    const killed = await step.done;
    expect(await emr.jobs(name)).toMatchObject([{ state: 'RUNNING' }]);

    await sandbox.expireSessions();
    passed(await killed.post({ with: {}, env: BLANK_AWS }));
    expect(await emr.jobs(name)).toMatchObject([{ state: 'CANCELLED' }]);
    expect(await sandbox.calls({ operation: cancel })).toMatchObject([{ role: DEPLOY_ROLE, region: REGION }]);
  });

  test('killed before the reply to its start request, it leaves the post step enough to find the job', async () => {
    const { name, inputs } = await endlessJob(await create(emr));
    await sandbox.addFault({ kind: 'stall', operation: startOperation, acts: true });
    const step = start(inputs);
    await emr.reaches(name, 'RUNNING');
    step.child.kill('SIGKILL');
    passed(await (await step.done).post({ with: {} }));
    expect(await emr.jobs(name)).toMatchObject([{ state: 'CANCELLED' }]);
  });
});

test('a healthy job passes through an outage of the API', async () => {
  await emr.behave({ startSeconds: 600 });
  const step = start({ ...(await SERVERLESS.create(emr)), 'entry-point': SCRIPT, 'job-name': await emr.script() });
  await step.waitFor('PENDING');
  await sandbox.addFault({ kind: 'outage' });
  await sandbox.waitForCall({ operation: 'GetJobRun', fault: 'outage' });
  await emr.behave({ startSeconds: 0 });
  await sleep(OUTAGE_SECONDS * 1000);
  await sandbox.clearFaults();
  expect(passed(await step.done).outputs.state).toBe('SUCCESS');
});

test('a status request that is never answered is given up on, and asked again', async () => {
  const target = await SERVERLESS.create(emr);
  await sandbox.addFault({ kind: 'stall', operation: 'GetJobRun' });
  const result = await submit({ ...target, 'entry-point': SCRIPT, 'job-name': await emr.script() });
  expect(passed(result).outputs.state).toBe('SUCCESS');
  expect(await sandbox.calls({ fault: 'stall' })).toMatchObject([{ status: null }]);
});
