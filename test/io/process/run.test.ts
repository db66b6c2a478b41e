import { execFileSync } from 'node:child_process';
import { expect, test } from '@jest/globals';
import { withoutIdentity } from '../../../src/io/process/environment.ts';
import { runProcess } from '../../../src/io/process/run.ts';

const env = { PATH: process.env.PATH };

function isRunning(pid: string): boolean {
  const states = execFileSync('ps', ['-A', '-o', 'pid=,stat='], { encoding: 'utf8' });
  return new RegExp(`^\\s*${pid} +[^Z ]`, 'm').test(states);
}

test('arguments and input reach the child untouched, and its exit code comes back', async () => {
  const result = await runProcess('sh', ['-c', 'cat; printf %s "$1"; exit 3', 'sh', '$HOME; *'], { env, input: 'é ' });
  expect(result).toMatchObject({ exitCode: 3, stdout: 'é $HOME; *' });
});

test('an abort ends the whole tree, even a child that ignores SIGTERM in a session of its own', async () => {
  const controller = new AbortController();
  const stubborn =
    'import os, signal, time; os.setsid(); signal.signal(15, signal.SIG_IGN); print(os.getpid(), flush=True); time.sleep(60)';
  let pid = '';
  const onLine = (line: string) => {
    pid ||= line;
    controller.abort(new Error('time is up'));
  };
  const run = runProcess('sh', ['-c', 'python3 -c "$0" & wait', stubborn], { env, onLine, signal: controller.signal });
  await expect(run).rejects.toThrow('time is up');
  expect(pid).toMatch(/^\d+$/);
  expect(isRunning(pid)).toBe(false);
});

test('a missing program is named', async () => {
  await expect(runProcess('no-such-tool', [], { env })).rejects.toThrow('Install no-such-tool and put it on PATH.');
});

test("the project's own code gets no way to an identity", () => {
  const secrets = [
    'AWS_SESSION_TOKEN',
    'ACTIONS_ID_TOKEN_REQUEST_TOKEN',
    'INPUT_GITHUB-TOKEN',
    'GITHUB_TOKEN',
    'STATE_job',
  ];
  const cleaned = withoutIdentity({ ...Object.fromEntries(secrets.map((name) => [name, 'secret'])), HOME: '/h' });
  expect(Object.values(cleaned)).not.toContain('secret');
  expect(cleaned.HOME).toBe('/h');
});
