import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { passed, startChild } from '../../support/child.ts';
import { makeWorkspace, REPOSITORY } from '../../support/workspace.ts';

async function runScript(path: string, variables: Record<string, string>) {
  const cwd = makeWorkspace({ env: '' });
  const env = { PATH: process.env.PATH, GITHUB_ENV: join(cwd, 'env'), ...variables };
  const exit = await startChild('bash', [join(REPOSITORY, '.github/actions', path)], { cwd, env }).done;
  return { ...exit, exported: readFileSync(env.GITHUB_ENV, 'utf8') };
}

describe("a caller's variables", () => {
  const set = (PLAIN_LINES: string, SECRET_LINES: string) =>
    runScript('prepare/set-variables.sh', { PLAIN_LINES, SECRET_LINES });

  test('arrive as typed, with no expansion', async () => {
    const { exported } = passed(await set('# note\r\n  A=$(id) "b" \\n c=d\r\n\r\nEMPTY=\n', ''));
    expect(exported).toBe('A=$(id) "b" \\n c=d\nEMPTY=\n');
  });

  test("are masked when secret, apart from short ones and a fork's empty ones", async () => {
    const { exported, log } = passed(await set('', 'USER=ci\nPASSWORD=hunter%25two\nINDEX='));
    expect(exported).toBe('USER=ci\nPASSWORD=hunter%25two\nEMR_ACTIONS_SECRET_VARIABLES=PASSWORD\n');
    expect(log).toBe('::add-mask::hunter%2525two\n');
  });

  test.each(['hunter-two', 'A<<END', 'A: hunter-two'])('are refused by line number when one reads %j', async (line) => {
    expect(await set('A=1', `B=2\n${line}`)).toMatchObject({
      exitCode: 1,
      exported: '',
      log: '::error::Line 2 of the secret variables is not NAME=value. Write one variable a line.\n',
    });
  });
});

describe("a stage's inputs", () => {
  const check = (inputs: Record<string, string>) =>
    runScript('check-inputs/check-inputs.sh', {
      ...{ MODE: 'deploy', STAGE: 'prod', ARTIFACT: '', DIGEST: '', PACKAGE: '' },
      ...inputs,
    });

  test.each<Record<string, string>>([{ ARTIFACT: 'a', DIGEST: 'd' }, { PACKAGE: 'previous' }, { MODE: 'destroy' }])(
    'pass as %j',
    async (inputs) => expect(await check(inputs)).toMatchObject({ exitCode: 0, log: '' }),
  );

  test.each<[Record<string, string>, RegExp]>([
    [{ ARTIFACT: 'a' }, /"digest" is empty.*masked value/],
    [{}, /nothing to deploy.*masked value/],
    [{ STAGE: '', PACKAGE: 'previous' }, /"stage" is empty/],
    [{ ARTIFACT: 'a', DIGEST: 'd', PACKAGE: 'previous' }, /both set/],
    [{ MODE: 'destroy', PACKAGE: 'previous' }, /Destroying takes no/],
    [{ MODE: 'plan' }, /call plan\.yml/],
  ])('are refused as %j', async (inputs, reason) => {
    expect(await check(inputs)).toMatchObject({ exitCode: 1, log: expect.stringMatching(reason) });
  });
});
