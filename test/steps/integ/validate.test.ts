import { expect, test } from '@jest/globals';
import { integTest } from '../../../src/core/settings/schemas/integ-test.ts';
import { sessionPolicy } from '../../../src/steps/integ/permissions.ts';
import { validate } from '../../../src/steps/integ/validate.ts';
import { testContext, testSettings } from '../../support/context.ts';
import { makeWorkspace } from '../../support/workspace.ts';

const ROLE = 'arn:aws:iam::111111111111:role/deploy';
const workspace = makeWorkspace({ 'integ.sh': 'true', 'empty.sh': '\n', tool: Buffer.from('7f454c4602', 'hex') });
const problemsWith = (inputs: Record<string, string>, file = '') =>
  validate(testSettings(integTest, inputs, file), testContext({ workspace }));
const narrowed = (permissions: string) => ({ script: 'true', 'role-to-assume': ROLE, permissions });

test.each<[Record<string, string>, string]>([
  [{}, 'nothing to check'],
  [{ script: 'intg.sh' }, '"script": There is no file intg.sh'],
  [{ script: 'my tests/run it.sh' }, 'There is no file my tests/run it.sh'],
  [{ script: 'true', teardown: 'tests/clean' }, '"teardown": There is no file tests/clean'],
  [{ script: 'empty.sh' }, 'empty.sh is empty'],
  [{ script: 'tool' }, 'chmod +x tool'],
  [{ script: 'true', 'working-directory': 'integ.sh' }, 'not a folder'],
  [{ script: 'true', 'output-env': 'PATH=Bucket' }, 'cannot set PATH'],
  [{ script: 'true', 'output-env': 'A=Bucket', env: 'A=1' }, 'both set A'],
  [{ script: 'true', 'fresh-within': '1h' }, '"fresh-within" has no effect'],
  [{ script: 'true', 'teardown-timeout': '1h' }, '"teardown-timeout" has no effect'],
  [{ 'expect-objects': 's3://data/out', env: 'A=1' }, '"env" has no effect'],
  [{ script: 'true', permissions: '{Action: "s3:*", Resource: "*"}' }, 'needs "role-to-assume"'],
  [narrowed('[{actions: "s3:*", Resource: "*"}]'), 'Did you mean "Action"?'],
  [narrowed('[{Action: "s3:*"}]'), 'Statement 1 of "permissions" has no Resource'],
  [narrowed('[{Action: GetObject, Resource: "*"}]'), 'has the Action "GetObject"'],
  [narrowed('[{Action: "s3:*", Resource: "s3://data"}]'), 'has the Resource "s3://data"'],
  [narrowed(`[{Action: "s3:*", Resource: "arn:${'x'.repeat(2048)}"}]`), 'STS takes 2048'],
])('refuses mistake %#', async (inputs, message) => {
  expect((await problemsWith(inputs)).map((problem) => problem.message)).toEqual([expect.stringContaining(message)]);
});

test.each(['integ.sh', 'bash integ.sh', './integ.sh --fast', 'cd tests && pytest test_out.py'])(
  'accepts the script %s',
  async (script) => {
    expect(await problemsWith({ script })).toEqual([]);
  },
);

test('points at the line in the file, and lets keys that are meant for other actions be', async () => {
  const file = 'kms-key-id: alias/data\ninteg-test:\n  script: gone.sh\n';
  expect((await problemsWith({}, file)).map(({ annotation }) => annotation)).toEqual([
    expect.objectContaining({ file: 'emr-actions.yml', line: 3 }),
  ]);
});

test('one statement, a list and a whole policy give the same ASCII session policy', () => {
  const statement = { Action: 's3:GetObject', Resource: 'arn:aws:s3:::data/größe/*' };
  const policies = [statement, [statement], { Statement: [statement] }].map(sessionPolicy);
  expect(new Set(policies).size).toBe(1);
  expect(policies[0]).toMatch(/^[ -~]+$/);
  expect(JSON.parse(String(policies[0]))).toEqual({
    Version: '2012-10-17',
    Statement: [{ Effect: 'Allow', ...statement }],
  });
});

test('no statements allow nothing', () => {
  expect(JSON.parse(sessionPolicy([])).Statement).toEqual([{ Effect: 'Deny', Action: '*', Resource: '*' }]);
});
