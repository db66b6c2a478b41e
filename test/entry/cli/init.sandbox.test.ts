import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { Ajv } from 'ajv';
import { parse } from 'yaml';
import { startChild } from '../../support/child.ts';
import { machineEnv } from '../../support/environment.ts';
import { cliCommand, passed, runCli } from '../../support/runner.ts';
import { workflowProblems } from '../../support/workflow-checks.ts';
import { copyExample, type Files, makeWorkspace, REPOSITORY } from '../../support/workspace.ts';

const SCRIPT = 'from pyspark.sql import SparkSession\nSparkSession.builder.getOrCreate().range(3).show()\n';
const fitsSchema = new Ajv({ strict: false }).compile(
  JSON.parse(readFileSync(join(REPOSITORY, 'schema/emr-actions.schema.json'), 'utf8')),
);

async function init(files: Files, ...flags: string[]) {
  const cwd = makeWorkspace(files);
  const result = await runCli(['init', ...flags], { cwd });
  const read = (path: string) => readFileSync(join(cwd, path), 'utf8');
  return { ...result, cwd, read, config: () => parse(read('emr-actions.yml')) };
}

describe('emr-actions init', () => {
  test.each([
    ['a single script', { 'my job.py': SCRIPT }, { 'package-pyspark': { 'entry-point': 'my job.py' } }, true],
    [
      'a project in a folder, on Spark 4',
      { 'etl/requirements.txt': 'pyspark==4.1.1\n', 'etl/src/app/main.py': SCRIPT, 'etl/tests/test_a.py': '' },
      { path: 'etl', release: 'emr-spark-8.1.0', 'package-pyspark': { 'entry-point': 'src/app/main.py' } },
      true,
    ],
    ['a job that needs arguments', { 'job.py': 'import sys\nprint(sys.argv[1])\n' }, {}, false],
    [
      'a script whose helper starts Spark, with a pom.xml for its jars',
      { 'run.py': 'if __name__ == "__main__":\n    pass\n', 'lib/spark.py': SCRIPT, 'pom.xml': '<project/>' },
      { 'package-pyspark': { 'entry-point': 'run.py' } },
      true,
    ],
    ['a Maven project', { 'pom.xml': '<project/>' }, { rehearse: { 'unit-tests': false } }, false],
  ] as [string, Files, object, boolean][])('what it writes for %s is valid', async (_, files, expected, runsTheJob) => {
    const { cwd, config, read } = passed(await init(files));
    expect(config()).toMatchObject({ ...expected });
    expect(config().stages.staging.verify).toEqual(runsTheJob ? ['submit-job'] : undefined);
    expect(fitsSchema(config())).toBe(true);
    expect(await workflowProblems(read('.github/workflows/spark.yml'))).toEqual([]);
    passed(await runCli(['validate'], { cwd }));
  });

  test('it overwrites nothing', async () => {
    const { stdout, read } = passed(await init({ 'job.py': SCRIPT, 'emr-actions.yml': 'name: mine\n' }, '--json'));
    expect(read('emr-actions.yml')).toBe('name: mine\n');
    expect(JSON.parse(stdout)).toMatchObject({ kept: ['emr-actions.yml'] });
  });

  test('with no terminal it asks nothing, and lists the scripts that it cannot choose between', async () => {
    const { exitCode, log, read } = await init({ 'a.py': SCRIPT, 'b.py': SCRIPT });
    expect([exitCode, log]).toEqual([2, expect.stringContaining('a.py, b.py.\nChoose one with --entry-point.')]);
    expect(() => read('emr-actions.yml')).toThrow('ENOENT');
  });

  test('on a terminal it asks, in colour, and asks again after a wrong answer', async () => {
    const cwd = makeWorkspace({ 'a.py': SCRIPT, 'b.py': SCRIPT });
    const typist = `import os, pty, sys
answers = iter(["b.py", "orders", "", "Ireland", "eu-west-1", "012345678901", "", "acme/emr-actions"])
def read(fd):
    shown = os.read(fd, 4096)
    if b"]: " in shown:
        os.write(fd, next(answers).encode() + b"\\r")
    return shown
sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:], read, lambda fd: b"")))`;
    const env = { ...machineEnv(), TERM: 'xterm', NO_COLOR: undefined };
    const { log } = passed(await startChild('python3', ['-c', typist, ...cliCommand(), 'init'], { cwd, env }).done);
    expect(log).toContain('"aws-region" cannot be "Ireland"');
    expect(log).toContain('\x1b[32mWrote emr-actions.yml');
    expect(log).toContain('BucketName=orders-packages-staging-012345678901');
    expect(readFileSync(join(cwd, 'emr-actions.yml'), 'utf8')).toMatch(
      /schema=https:.*\/acme\/emr-actions\/v1\/[\s\S]*entry-point: b.py/,
    );
  });
});

describe('emr-actions validate', () => {
  test('it reports every problem at once, each with its file and line', async () => {
    const cwd = copyExample('flights', {
      'emr-actions.yml': `release: emr-7.13.0
path: spark
timout: 5m
package-pyspark:
  entry-point: main.py
deploy-stage:
  template: infra/app.yml
  parameters:
    Stage: \${package.digets}
    Colour: red
submit-job:
  application-id: \${outputs.AppId}
  execution-role-arn: \${outputs.JobRoleArn}
  timeout: 30
integ-test:
  script: spark/integ.sh
  output-env: {DATA: DataBuckett}
stages:
  staging: {bucket: one-bucket}
  prod: {bucket: Two}
`,
    });
    const { exitCode, stdout } = await runCli(['validate', '--json'], { cwd });
    const problems = JSON.parse(stdout).errors.map(({ file, line, message }) => [file, line, message]);
    const at = (line: number, text: string) => ['emr-actions.yml', line, expect.stringContaining(text)];
    expect(problems).toEqual([
      at(3, 'Did you mean "timeout"?'),
      at(5, 'Did you mean "src/flights/main.py"?'),
      at(9, 'Did you mean "digest"?'),
      at(10, 'Colour'),
      at(12, 'ApplicationId'),
      at(14, 'with a unit'),
      at(17, 'Did you mean "DataBucket"?'),
      at(20, '"bucket" cannot be "Two"'),
    ]);
    expect(exitCode).toBe(2);
  });

  test('the schema for editors takes the example, and refuses a misspelt key', () => {
    const example = parse(readFileSync(join(REPOSITORY, 'examples/flights/emr-actions.yml'), 'utf8'));
    expect([fitsSchema(example), fitsSchema({ stages: { prod: { 'submit-job': { arg: 'x' } } } })]).toEqual([
      true,
      false,
    ]);
  });
});
