import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { passed, startChild } from '../support/child.ts';
import { machineEnv } from '../support/environment.ts';
import { describeWith } from '../support/prerequisites.ts';
import { copyExample, writeFiles } from '../support/workspace.ts';

describeWith(['npm'], 'the CDK example for EKS', () => {
  const cwd = copyExample('eks-pools');
  const run = (program: string, ...args: string[]) => startChild(program, args, { cwd, env: machineEnv() }).done;
  beforeAll(async () => void passed(await run('npm', 'install', '--no-audit', '--no-fund', '--prefer-offline')));

  test('synthesizes a namespace for each stage, and a pool for each market that submit-job selects', async () => {
    passed(await run('npx', 'cdk', 'synth', '--quiet', '--no-notices', '--no-lookups'));
    const { Resources } = JSON.parse(readFileSync(join(cwd, 'cdk.out/spark-pools.template.json'), 'utf8'));
    const applied = Object.values<{ Properties: { Manifest?: string }; DependsOn: string[] }>(Resources).filter(
      ({ Properties }) => Properties.Manifest,
    );
    for (const { DependsOn } of applied) expect(DependsOn.join()).toContain('KubectlAccess');
    const manifests = applied.flatMap(({ Properties }) => JSON.parse(String(Properties.Manifest)));
    expect(manifests).toMatchObject([
      { kind: 'Namespace', metadata: { name: 'flights-staging' } },
      { kind: 'Namespace', metadata: { name: 'flights-prod' } },
      ...['on-demand', 'spot'].map((market) => {
        const requirements = expect.arrayContaining([
          { key: 'karpenter.sh/capacity-type', operator: 'In', values: [market] },
          { key: 'kubernetes.io/arch', operator: 'In', values: ['amd64', 'arm64'] },
        ]);
        return { apiVersion: 'karpenter.sh/v1', kind: 'NodePool', spec: { template: { spec: { requirements } } } };
      }),
    ]);
  });

  test("refuses a pool that Karpenter's schema does not allow", async () => {
    const pools = readFileSync(join(cwd, 'node-pools.ts'), 'utf8');
    writeFiles(cwd, { 'node-pools.ts': pools.replace("'WhenEmpty'", "'WhenIdle'") });
    expect(await run('npx', 'tsx', 'node-pools.ts')).toMatchObject({
      exitCode: 1,
      log: expect.stringContaining('consolidationPolicy'),
    });
  });
});
