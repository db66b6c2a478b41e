import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { describeWith } from '../../support/prerequisites.ts';
import { passed, runCli, startCli } from '../../support/runner.ts';
import { twoStageProject } from '../../support/two-stages.ts';
import { copyExample, makeWorkspace } from '../../support/workspace.ts';

function resultsIn(stdout: string): string[] {
  const { steps } = JSON.parse(stdout) as { steps: Record<string, string>[] };
  return steps.map(({ stage, step, result }) => [stage, step, result].filter(Boolean).join(' '));
}

function processesWith(variable: string): string[] {
  return readdirSync('/proc').filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'utf8').includes(variable);
    } catch {
      return false;
    }
  });
}

describeWith(['java', 'mvn'], 'emr-actions rehearse', () => {
  test('the flights example passes on real data, whatever account the shell leads to', async () => {
    const requests: unknown[] = [];
    const realAccount = createServer((request, response) => response.end(String(requests.push(request.url))));
    await new Promise<void>((resolve) => realAccount.listen(0, '127.0.0.1', resolve));
    const url = `http://127.0.0.1:${(realAccount.address() as AddressInfo).port}`;
    const profiles = join(makeWorkspace({ config: `[profile real]\nendpoint_url = ${url}\n` }), 'config');
    const env = {
      AWS_PROFILE: 'real',
      AWS_CONFIG_FILE: profiles,
      AWS_ENDPOINT_URL: url,
      AWS_ENDPOINT_URL_S3: url,
      AWS_CONTAINER_CREDENTIALS_FULL_URI: url,
      ACTIONS_ID_TOKEN_REQUEST_URL: url,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'real',
    };

    const result = await runCli(['rehearse', copyExample('flights')], { cwd: makeWorkspace(), env });
    realAccount.close();

    expect(passed(result).log).toContain('Landed 336,776 flights');
    expect(result.log).toMatch(/All \d bands match, over 319,809 flights/);
    expect(result.stdout).toMatch(
      /staging: job +passed +\d.*\nstaging: integration test +passed.*\nprod: deploy +passed.*\nprod: schedule nightly +passed/,
    );
    expect(requests).toEqual([]);
  });

  test('seeded data reaches a job on an application that no stack creates, and a failure stops before prod', async () => {
    const cwd = twoStageProject('seeded', {
      'samples/day=1/a.txt': 'one\ntwo\n',
      'main.py': `from pyspark.sql import SparkSession
rows = SparkSession.builder.getOrCreate().read.text("s3://company-lake/in/").count()
raise SystemExit(f"Only {rows} rows")\n`,
    });
    const file = readFileSync(join(cwd, 'emr-actions.yml'), 'utf8');
    const config = join(makeWorkspace({ 'c.yml': file.replace('${outputs.ApplicationId}', '00existing') }), 'c.yml');
    const flags = ['--config', config, '--unit-tests', 'false', '--seed', 'samples=s3://company-lake/in/', '--json'];

    const { exitCode, log, stdout } = await runCli(['rehearse', ...flags], { cwd });

    expect(log).toContain('Only 2 rows');
    expect(exitCode).toBe(1);
    expect(resultsIn(stdout).slice(2)).toEqual([
      'staging deploy passed',
      'staging job failed',
      'staging integration test not run',
      'prod deploy not run',
    ]);
    expect(JSON.parse(stdout).notEmulated).toContainEqual(expect.stringContaining('A new one stood in'));
  });

  test('an existing cluster and a virtual cluster get stand-ins too', async () => {
    const cwd = makeWorkspace({
      'job.py': 'import sys\nprint("Ran in", sys.argv[1])\n',
      'emr-actions.yml': `name: both
release: emr-7.13.0
bucket: both-packages
verify: [submit-job]
rehearse: {unit-tests: false}
submit-job:
  args: \${stage}
  execution-role-arn: arn:aws:iam::123456789012:role/job
stages:
  ec2: {cluster-name: Shared analytics}
  eks: {virtual-cluster-id: 0existing0}
`,
    });
    expect(passed(await runCli(['rehearse'], { cwd })).log).toMatch(/Ran in ec2[\s\S]*Ran in eks/);
  });

  test('Ctrl-C during a job leaves no process and no file behind', async () => {
    const cwd = twoStageProject('stopped', {
      'main.py': 'import time\nprint("working", flush=True)\ntime.sleep(600)\n',
    });
    const TMPDIR = makeWorkspace();
    const running = startCli(['rehearse', '--unit-tests', 'false'], { cwd, env: { TMPDIR } });
    await running.waitFor(/working$/m);
    if (existsSync('/proc')) expect(processesWith(TMPDIR).length).toBeGreaterThan(2);

    running.child.kill('SIGINT');

    expect((await running.done).exitCode).toBe(130);
    if (existsSync('/proc')) expect(processesWith(TMPDIR)).toEqual([]);
    expect(readdirSync(TMPDIR).filter((name) => name.startsWith('emr-'))).toEqual([]);
  });

  test('a missing JDK is named before anything is tested or built', async () => {
    const env = { JAVA_HOME: makeWorkspace() };
    const { exitCode, log, stdout } = await runCli(['rehearse', '--json'], { cwd: twoStageProject('bare'), env });
    expect(log).toContain('Install JDK 17');
    expect([exitCode, ...resultsIn(stdout).slice(0, 2)]).toEqual([1, 'sandbox failed', 'package not run']);
  });
});
