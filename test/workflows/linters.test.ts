import { expect, test } from '@jest/globals';
import { startChild } from '../support/child.ts';
import { machineEnv } from '../support/environment.ts';
import { describeWith } from '../support/prerequisites.ts';
import { CALLERS, OWN_WORKFLOWS, pathsIn } from '../support/workflows.ts';
import { REPOSITORY } from '../support/workspace.ts';

const SCRIPTS = [...pathsIn('.github/actions'), '.github/scripts']
  .flatMap(pathsIn)
  .filter((path) => /\.sh$/.test(path));

describeWith(['actionlint', 'zizmor', 'shellcheck'], 'the workflows, callers and their scripts', () => {
  test.each([
    ['actionlint', [...OWN_WORKFLOWS, ...CALLERS]],
    ['zizmor', ['--offline', '--strict-collection', '--config=.github/zizmor.yml', '.github', ...CALLERS]],
    ['shellcheck', SCRIPTS],
  ])('pass %s', async (linter, args) => {
    const { exitCode, log } = await startChild(linter, args, { cwd: REPOSITORY, env: machineEnv() }).done;
    expect(exitCode === 0 ? '' : log || `exit code ${exitCode}`).toBe('');
  });
});
