import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { describeWith } from '../support/prerequisites.ts';
import { passed, runCli } from '../support/runner.ts';
import { useSandbox } from '../support/sandbox.ts';
import { twoStageProject } from '../support/two-stages.ts';
import { REPOSITORY } from '../support/workspace.ts';

// What version 1.0.0 wrote: a package folder, and a bucket after two deploys. Never rebuild them; add a later format beside.
const STORED = join(REPOSITORY, 'test/fixtures/released/format-1');
const record = JSON.parse(readFileSync(join(STORED, 'bucket/emr-actions/stored/stages/stored-staging.json'), 'utf8'));

describeWith(['java', 'mvn'], 'what a release stored', () => {
  const sandbox = useSandbox({ releases: ['emr-7.13.0'] });
  const cwd = twoStageProject('stored');
  const staging = async (command: string, ...args: string[]) => {
    const result = passed(
      await runCli([command, '--stage', 'staging', '--json', ...args], { cwd, env: sandbox.env() }),
    );
    return { ...JSON.parse(result.stdout), log: result.log };
  };

  beforeAll(async () => {
    await sandbox.createBucket('stored-staging');
    for (const entry of readdirSync(join(STORED, 'bucket'), { recursive: true, withFileTypes: true })) {
      const path = join(entry.parentPath, entry.name);
      if (entry.isFile())
        await sandbox.putObject('stored-staging', relative(join(STORED, 'bucket'), path), readFileSync(path));
    }
  });

  test('its stage record opens whole', async () => {
    const [{ current, earlier }] = (await staging('status')).stages;
    expect({ formatVersion: 1, current, earlier }).toEqual(record);
  });

  test('its earlier package can be rolled back to, and runs', async () => {
    expect((await staging('rollback')).outputs.digest).toBe(record.earlier[0].digest);
    expect((await staging('submit')).log).toContain('first package, with its dependency: 3');
  });

  test('its package folder deploys under the digest that it had', async () => {
    expect((await staging('deploy', '--package', join(STORED, 'package'))).outputs.digest).toBe(record.current.digest);
  });
});
