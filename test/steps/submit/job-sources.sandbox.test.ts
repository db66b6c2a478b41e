import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { S3 } from '@aws-sdk/client-s3';
import { describe, expect, test } from '@jest/globals';
import { passed, runAction, runCli } from '../../support/runner.ts';
import { BUCKET, EKS, errorsOf, SCRIPT, SERVERLESS, useSubmitJob } from '../../support/submit.ts';
import { makeWorkspace } from '../../support/workspace.ts';

const workspace = makeWorkspace({
  'app/pyproject.toml': '[project]\nname = "app"\nversion = "1.0"\n',
  'app/main.py': 'import steps\n',
  'app/steps.py': '',
  'lib/my driver.jar': 'a jar',
});

describe("a job's files", () => {
  const { sandbox, emr, submit } = useSubmitJob();

  async function publish(release: string): Promise<string> {
    const inputs = { path: 'app', 'entry-point': 'main.py', release, bucket: BUCKET };
    return String(
      passed(await runAction('package-pyspark', { workspace, with: inputs, env: sandbox.env() })).outputs.package,
    );
  }

  test('a package whose archive is gone from S3 is refused before the start, and the key is named', async () => {
    const [uri, name] = [await publish('emr-7.13.0'), await emr.script()];
    const Key = (await sandbox.keys(BUCKET)).find((key) => key.endsWith('.tar.gz'));
    await new S3(sandbox.clientConfig()).deleteObject({ Bucket: BUCKET, Key });
    const result = await submit({ ...(await SERVERLESS.create(emr)), package: uri, 'job-name': name });
    expect(errorsOf(result)).toContain(`${Key} is missing`);
    expect(await emr.jobs(name)).toEqual([]);
  });

  test('a package for EMR 6 is refused on an EMR 7 application', async () => {
    const result = await submit({ ...(await SERVERLESS.create(emr)), package: await publish('emr-6.15.0') });
    expect(errorsOf(result)).toMatch(/emr-6.15.0 with Python 3.7.*emr-7.13.0 with Python 3.11/);
  });

  test('local files are uploaded under their hash, and named by URI', async () => {
    const target = await SERVERLESS.create(emr);
    const files = { 'entry-point': 'app/main.py', jars: 'lib/my driver.jar', 'job-name': await emr.script() };
    const { outputs } = passed(await submit({ ...target, ...files, wait: 'false' }, { workspace }));
    const key = `emr-actions/flights/files/${createHash('sha256').update('a jar').digest('hex')}/my_driver.jar`;
    const { jobRun } = await emr
      .serverless()
      .getJobRun({ applicationId: target['application-id'], jobRunId: outputs['job-id'] });
    expect(jobRun?.jobDriver?.sparkSubmit).toMatchObject({
      entryPoint: expect.stringMatching(/^s3:.*\/main.py$/),
      sparkSubmitParameters: expect.stringContaining(`spark.jars=s3://${BUCKET}/${key}`),
    });
    expect(`${await sandbox.getObject(BUCKET, key)}`).toBe('a jar');
  });

  // The SDK's client for EKS is much older than the others.
  test("its logs are printed from EKS with a profile's credentials", async () => {
    const target = await EKS.create(emr);
    const name = await emr.script({ timeline: [{ stdout: 'hello from the driver\n' }] });
    passed(await submit({ ...target, 'entry-point': SCRIPT, 'job-name': name }));
    const { AWS_ACCESS_KEY_ID: key, AWS_SECRET_ACCESS_KEY: _, ...others } = sandbox.env();
    const home = makeWorkspace({ credentials: `[ci]\naws_access_key_id = ${key}\naws_secret_access_key = secret\n` });
    const env = {
      ...others,
      AWS_ACCESS_KEY_ID: '',
      AWS_PROFILE: 'ci',
      AWS_SHARED_CREDENTIALS_FILE: join(home, 'credentials'),
    };
    const args = ['logs', '--virtual-cluster-id', String(target['virtual-cluster-id']), '--job-name', name];
    expect(passed(await runCli(args, { cwd: home, env })).log).toContain('hello from the driver');
  });
});
