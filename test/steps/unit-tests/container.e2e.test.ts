import { chmodSync, chownSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { which } from '../../../src/io/process/which.ts';
import {
  CONTAINER_TOOLS,
  deriveImage,
  dockerEnv,
  podman,
  podmanEnv,
  STAND_IN,
  standInImage,
  startRegistry,
} from '../../support/containers.ts';
import { machineEnv } from '../../support/environment.ts';
import { NATIVE_LIBRARY } from '../../support/native-library.ts';
import { describeWith } from '../../support/prerequisites.ts';
import { passed, runAction, startAction } from '../../support/runner.ts';
import { filesIn, PROJECT_INPUTS, STEP_SECRETS, TESTED_PROJECT, UDF_FAILURE } from '../../support/unit-test-project.ts';
import { type Files, makeWorkspace } from '../../support/workspace.ts';

const STRANGER = 54321;

/** Run as root, the action becomes a user that no image knows, with a workspace and an engine of its own. */
function asStranger(workspace: string, docker: Record<string, string>) {
  if (process.getuid?.() !== 0) return { uid: process.getuid?.(), env: docker };
  const [home, socket] = [makeWorkspace(), new URL(docker.DOCKER_HOST).pathname];
  for (const path of [workspace, home, socket, dirname(socket)]) chownSync(path, STRANGER, STRANGER);
  chmodSync(socket, 0o600);
  const become = `import { execFileSync } from 'node:child_process';
execFileSync('chown', ['-R', '${STRANGER}', process.env.RUNNER_TEMP]);
process.setgid(${STRANGER});
process.setuid(${STRANGER});`;
  const PATH = [dirname(which('uv', machineEnv()) ?? ''), '/usr/local/bin', '/usr/bin', '/bin'].join(':');
  const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(become)}`;
  return {
    uid: STRANGER,
    env: { ...docker, HOME: home, EMR_ACTIONS_CACHE_DIR: home, UV_CACHE_DIR: home, PATH, NODE_OPTIONS },
  };
}

describeWith([...CONTAINER_TOOLS, 'docker', 'docker-registry', 'uv'], 'run-unit-tests in a container', () => {
  let image: string;
  beforeAll(async () => {
    image = await standInImage();
  });

  const step = (files: Files, inputs: Record<string, string> = {}) => ({
    workspace: makeWorkspace(files),
    with: { ...STAND_IN, image, engine: 'podman', ...inputs },
    env: podmanEnv(),
  });

  test('runs Spark on docker, offline, as a user that the image does not know', async () => {
    const workspace = makeWorkspace(TESTED_PROJECT);
    const { uid, env } = asStranger(workspace, await dockerEnv());
    const result = await runAction('run-unit-tests', {
      workspace,
      with: { ...PROJECT_INPUTS, image, network: 'none' },
      env: { ...STEP_SECRETS, ...env },
    });
    expect(result.errors).toMatchObject([UDF_FAILURE, { message: expect.stringContaining('1 of 5 tests failed') }]);
    expect(result.log).toContain(`In ${image} on docker`);
    const seen = join(workspace, '.emr-actions/unit-tests/seen.txt');
    expect([readFileSync(seen, 'utf8'), statSync(seen).uid]).toEqual([expect.stringMatching(/^\d+ \['lo'\]$/), uid]);
    const reports = ['junit.xml', 'seen.txt'].map((name) => `.emr-actions/unit-tests/${name}`);
    expect(filesIn(workspace)).toEqual([...reports, ...Object.keys(TESTED_PROJECT)].sort());
  });

  test("turns to podman, compiles in the image what has no wheel, and keeps only the image's portable settings", async () => {
    const tests = `import os, pathlib, knots
def test_native(): assert knots.answer() == 42
def test_settings():
    settings = pathlib.Path(os.environ["SPARK_CONF_DIR"], "spark-defaults.conf").read_text()
    assert "/usr/share/aws/emr/lib" in settings and "custom:" not in settings and "hdfs:" not in settings
`;
    const files = { ...NATIVE_LIBRARY, 'requirements.txt': './knots', 'test_job.py': tests };
    const options = step(files, { engine: 'auto', cache: 'false' });
    const env = { ...options.env, DOCKER_HOST: `unix://${options.workspace}/absent.sock` };
    const { log, outputs } = passed(await runAction('run-unit-tests', { ...options, env }));
    expect(outputs).toMatchObject({ passed: '2', 'cache-hit': 'false' });
    expect(log).toMatch(/::group::Build knots[\s\S]*on podman/);
    expect(filesIn(options.workspace)).toEqual(['.emr-actions/unit-tests/junit.xml', ...Object.keys(files)].sort());
  });

  test('gives one set-up error for an image without Java', async () => {
    const broken = await deriveImage(image, 'ENV JAVA_HOME=/nowhere');
    const { errors } = await runAction(
      'run-unit-tests',
      step({ 'test_a.py': 'def test_a(): pass' }, { image: broken }),
    );
    expect(errors).toEqual([{ title: 'Set-up error', message: expect.stringContaining('Spark needs Java') }]);
  });

  test('fails at once for a tag that the registry lacks', async () => {
    const missing = `${await startRegistry()}/spark/emr-7.13.0:typo`;
    const { errors, log } = await runAction('run-unit-tests', step({ 'job.py': '' }, { image: missing }));
    expect(errors).toEqual([
      { title: 'Set-up error', message: expect.stringMatching(/Could not pull .*manifest unknown/) },
    ]);
    expect(log).not.toContain('Trying again');
  });

  test.each(['SIGINT', 'SIGKILL'] as const)('leaves no container after %s', async (signal) => {
    const test = 'import time\ndef test_a():\n    print("asleep")\n    time.sleep(120)';
    const running = startAction('run-unit-tests', step({ 'test_a.py': test }, { 'pytest-args': '-s' }));
    await running.waitFor('asleep');
    const command = readFileSync(`/proc/${running.child.pid}/environ`, 'utf8');
    const state = readFileSync(/GITHUB_STATE=([^\0]+)/.exec(command)?.[1] ?? '', 'utf8');
    const list = () => podman('ps', '--all', '--quiet', '--filter', `name=${/"name":"(.*?)"/.exec(state)?.[1]}`);
    expect(await list()).not.toBe('');
    running.child.kill(signal);
    const result = await running.done;
    if (signal === 'SIGKILL') passed(await result.post());
    else expect(result.errors).toEqual([{ message: 'Cancelled by SIGINT.' }]);
    expect(await list()).toBe('');
  });
});
