import { describe, expect, test } from '@jest/globals';
import { defaultName } from '../../../src/core/settings/load.ts';
import { deployStage } from '../../../src/core/settings/schemas/deploy-stage.ts';
import { submitJob } from '../../../src/core/settings/schemas/submit-job.ts';
import { testSettings } from '../../support/context.ts';

describe('precedence', () => {
  const bucketWith = (levels: number) => {
    const at = (level: number, line: string) => (levels >= level ? line : '');
    const file = `${at(1, 'prefix: top')}
submit-job:
  ${at(2, 'prefix: section')}
stages:
  prod:
    ${at(3, 'prefix: stage')}
    submit-job:
      ${at(4, 'prefix: stage-section')}`;
    return testSettings(submitJob, { stage: 'prod', prefix: at(5, 'input') }, file).values.prefix;
  };

  test('each level outranks those below it', () => {
    expect([0, 1, 2, 3, 4, 5].map(bucketWith)).toEqual([
      'emr-actions',
      'top',
      'section',
      'stage',
      'stage-section',
      'input',
    ]);
  });

  test('maps merge by key and lists are replaced', () => {
    const file = 'submit-job: {env: {a: 1, b: 1}, args: x y}\nstages: {prod: {env: {b: 2, c: 2}, args: [z]}}';
    const { env, args } = testSettings(submitJob, { stage: 'prod', env: 'c=3' }, file).values;
    expect({ env, args }).toEqual({ env: { a: '1', b: '2', c: '3' }, args: ['z'] });
  });

  test('a target of higher precedence displaces another, and two at one level are refused', () => {
    const { values } = testSettings(submitJob, { 'cluster-id': 'j-ABC' }, 'submit-job: {application-id: abc}');
    expect([values.applicationId, values.clusterId]).toEqual([undefined, 'j-ABC']);
    expect(() => testSettings(submitJob, { 'cluster-id': 'j-ABC', 'application-id': 'abc' })).toThrow('are both set');
  });

  test("the package's entry point at the top of the file does not make submit-job skip the package", () => {
    expect(() => testSettings(submitJob, {}, 'entry-point: main.py')).toThrow('It belongs under package-pyspark or');
  });

  test('an empty role is an error, not a fall back to ambient credentials', () => {
    expect(() => testSettings(submitJob, {}, 'role-to-assume: ${env.ROLE}', { ROLE: '' })).toThrow(
      '"role-to-assume" is empty',
    );
    expect(() => testSettings(submitJob, {}, 'role-to-assume: ""')).toThrow('"role-to-assume" is empty');
  });

  test.each([
    ['acme/My_jobs.v2', 'My-jobs-v2'],
    ['acme/2024-etl', 'spark-2024-etl'],
    ['acme/数据', 'spark'],
  ])('the repository %s gives the name %s', (GITHUB_REPOSITORY, name) => {
    expect(defaultName({ env: { GITHUB_REPOSITORY }, workspace: '/w' })).toBe(name);
  });

  test('the stack is named after the application and the stage', () => {
    expect(testSettings(deployStage, { stage: 'prod_eu', name: 'etl' }).values.stackName).toBe('etl-prod-eu');
  });
});

test('an input is told from a key of the file, also where their maps merge', () => {
  const settings = testSettings(
    submitJob,
    { conf: 'spark.a=1', env: ' ' },
    'submit-job: {conf: {spark.b: 2}, env: {A: b}}',
  );
  expect((['conf', 'env', 'args'] as const).map(settings.isInput)).toEqual([true, false, false]);
});

describe('references', () => {
  const outputs = async () => ({ DataBucket: 'two words', Tricky: '${env.SECRET}' });

  test('are filled in once, after words are split, and other ${...} stay as typed', async () => {
    const args = '${stage} ${outputs.DataBucket} ${outputs.Tricky} ${env.A} ${AWS::Region}';
    const settings = testSettings(submitJob, { stage: 'prod', args }, '', { A: '${outputs.DataBucket}', SECRET: 's' });
    expect((await settings.resolve({ outputs })).args).toEqual([
      'prod',
      'two words',
      '${env.SECRET}',
      '${outputs.DataBucket}',
      '${AWS::Region}',
    ]);
  });

  test('an unknown key is shown with its line and the known ones', async () => {
    const settings = testSettings(submitJob, {}, 'submit-job:\n  args: ${outputs.DataBuckt}');
    await expect(settings.resolve({ outputs })).rejects.toThrow(
      'emr-actions.yml:2: "args" uses ${outputs.DataBuckt}, which is not set.\n' +
        'Did you mean "DataBucket"? The stack\'s outputs are: DataBucket, Tricky.',
    );
  });

  test('a source that nothing refers to is not fetched', async () => {
    const failing = () => Promise.reject(new Error('fetched'));
    expect((await testSettings(submitJob, { args: 'a' }).resolve({ outputs: failing })).args).toEqual(['a']);
  });

  test.each([
    [{ 'aws-region': '${outputs.Region}' }, 'it is needed before that is known'],
    [{ prefix: '${stage}' }, 'no stage is given'],
    [{ args: '${env.NOPE}' }, 'uses ${env.NOPE}, which is not set'],
  ])('%j is refused before anything runs', (inputs, message) => {
    expect(() => testSettings(submitJob, inputs)).toThrow(message);
  });
});
