import { CloudFormationClient, UpdateStackCommand } from '@aws-sdk/client-cloudformation';
import { expect, test } from '@jest/globals';
import { BOOTSTRAP_UPGRADE } from '../../src/io/aws/errors.ts';
import { passed } from '../support/child.ts';
import { makePackage } from '../support/packages.ts';
import { runAction } from '../support/runner.ts';
import { useSandbox } from '../support/sandbox.ts';
import { templateText } from '../support/templates.ts';
import { readRepositoryFile } from '../support/workflows.ts';
import { makeWorkspace } from '../support/workspace.ts';

const sandbox = useSandbox();
const StackName = 'emr-actions-flights-staging';

test('an account with the first release of the bootstrap deploys and runs a job, and again after the upgrade', async () => {
  const parameters = { Name: 'flights', Stage: 'staging', Repository: 'acme/flights' };
  const before = await sandbox.createStack(
    StackName,
    readRepositoryFile('test/fixtures/released/account-bootstrap.yml'),
    parameters,
  );
  await sandbox.enforceRoles(String(before.DeployRoleArn));
  await sandbox.control('emr/script', {});
  const workspace = makeWorkspace({
    'app.yml': templateText('serverless-runtime.yml'),
    'emr-actions.yml': `
name: flights
deploy-stage: {template: app.yml, newest-only: true}
submit-job: {application-id: '\${outputs.ApplicationId}', execution-role-arn: '\${outputs.JobRoleArn}'}
stages:
  ${before.Settings}`,
  });
  async function deployAndRun(code: string) {
    const env = await sandbox.oidcEnv({ environment: 'staging', ref: 'refs/heads/any' });
    const { folder } = await makePackage({ code });
    passed(await runAction('deploy-stage', { workspace, env, with: { stage: 'staging', package: folder } }));
    return passed(await runAction('submit-job', { workspace, env, with: { stage: 'staging' } })).outputs.state;
  }
  expect(await deployAndRun('first')).toBe('SUCCESS');

  await new CloudFormationClient(sandbox.clientConfig()).send(
    new UpdateStackCommand({
      StackName,
      TemplateBody: templateText('account-bootstrap.yml'),
      Parameters: Object.keys(parameters).map((ParameterKey) => ({ ParameterKey, UsePreviousValue: true })),
      Capabilities: ['CAPABILITY_NAMED_IAM'],
    }),
  );
  const { StackStatus, Outputs = [] } = await sandbox.settledStack(StackName);
  expect(StackStatus).toBe('UPDATE_COMPLETE');
  expect(Object.fromEntries(Outputs.map(({ OutputKey, OutputValue }) => [OutputKey, OutputValue]))).toEqual(before);
  expect(await deployAndRun('second')).toBe('SUCCESS');
});

test('the docs give the command that errors advise', () => {
  expect(readRepositoryFile('docs/account-setup.md').replace(/ \\\n +/g, ' ')).toContain(BOOTSTRAP_UPGRADE);
});
