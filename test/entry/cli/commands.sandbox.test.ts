import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { passed, runCli } from '../../support/runner.ts';
import { useSandbox } from '../../support/sandbox.ts';
import { twoStageProject } from '../../support/two-stages.ts';
import { writeFiles } from '../../support/workspace.ts';

// These tests are one story, in order.
describe('the steps one by one, from a terminal', () => {
  const sandbox = useSandbox();
  const cwd = twoStageProject('cli');
  const cli = (...args: string[]) => runCli(args, { cwd, env: sandbox.env() });
  const staging = (command: string, ...args: string[]) => cli(command, '--stage', 'staging', ...args);
  const json = async (command: string, ...args: string[]) =>
    JSON.parse(passed(await staging(command, '--json', ...args)).stdout);
  const git = (...args: string[]) =>
    execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], {
      cwd,
      encoding: 'utf8',
    }).trim();
  const commit = () => {
    git('add', '.');
    git('commit', '--quiet', '--message', 'Change');
    return git('rev-parse', 'HEAD');
  };

  beforeAll(async () => {
    git('init', '--quiet');
    await sandbox.createBucket('cli-staging');
  });

  test('plan shows the changes and deploys nothing', async () => {
    const { log } = passed(await staging('plan', '--summary', '.git/plan.md'));
    expect(log).toContain('AWS::EMRServerless::Application');
    expect(readFileSync(join(cwd, '.git/plan.md'), 'utf8')).toContain('JobRole');
    expect(await sandbox.keys('cli-staging')).toEqual([]);
    expect(passed(await staging('status')).log).toContain('Nothing has been deployed.');
  });

  test('deploy builds what is on disk, status names its commit, and rollback returns to the one before', async () => {
    const first = { commit: commit(), digest: (await json('deploy')).outputs.digest };
    writeFiles(cwd, { 'main.py': 'print("second")\n' });
    const second = { commit: commit(), digest: (await json('deploy')).outputs.digest };

    expect(second.digest).not.toBe(first.digest);
    expect((await json('status')).stages).toMatchObject([{ stage: 'staging', current: second, earlier: [first] }]);
    expect((await json('rollback')).outputs.digest).toBe(first.digest);
    expect((await staging('status')).log).toMatch(
      new RegExp(`current +${first.digest.slice(0, 12)} +${first.commit.slice(0, 7)}`),
    );
  });

  test('submit passes on the words after --, and logs prints the newest job', async () => {
    await sandbox.control('emr/script', { timeline: [{ stdout: 'from the driver\n' }] });
    expect((await json('submit', '--', '--title', 'two words', '--json')).outputs.state).toBe('SUCCESS');
    const [start] = await sandbox.calls({ operation: 'StartJobRun' });
    expect(start?.params.jobDriver.sparkSubmit.entryPointArguments).toEqual(['--title', 'two words', '--json']);
    expect(passed(await staging('logs')).stdout).toContain('from the driver');
  });

  test('the exit code tells a failure from a timeout and from a mistake in the call', async () => {
    await sandbox.control('emr/script', { endless: true });
    const timedOut = await staging('submit', '--timeout', '5s', '--json');
    expect(JSON.parse(timedOut.stdout)).toMatchObject({ ok: false, outputs: { 'job-id': expect.any(String) } });
    const others = [
      staging('integ-test', '--script', 'exit 7'),
      cli('deploy'),
      staging('submit', '--timeout', '5'),
      cli('deplyo'),
    ];
    expect([timedOut, ...(await Promise.all(others))].map(({ exitCode }) => exitCode)).toEqual([124, 1, 2, 2, 2]);
  });

  test('integ-test runs the script, and a pipe gets no colour', async () => {
    const { log } = passed(await staging('integ-test'));
    expect(log).toContain('Checked cli-staging-');
    expect(log).not.toContain('\x1b');
  });

  test('destroy removes the stack, and only when data may be lost', async () => {
    expect((await staging('destroy')).log).toContain('allow-data-loss');
    passed(await staging('destroy', '--allow-data-loss'));
    expect((await staging('status')).log).toContain('cli-staging (no stack)');
  });
});
