import {
  CloudFormationClient,
  CreateChangeSetCommand,
  DescribeChangeSetCommand,
  DescribeStacksCommand,
  ExecuteChangeSetCommand,
  type Stack,
} from '@aws-sdk/client-cloudformation';
import { GetApplicationCommand } from '@aws-sdk/client-emr-serverless';
import { applicationId, emr, poll, stackName } from './jobs.ts';

const cloudFormation = new CloudFormationClient({ maxAttempts: 8 });

async function describeStack(): Promise<Stack | undefined> {
  return (await cloudFormation.send(new DescribeStacksCommand({ StackName: stackName }))).Stacks?.[0];
}

/** Changes a tag of the stack without stopping its application first, as deploy-stage would. Gives the stack's state. */
export async function updateWhileStarted(): Promise<string> {
  const { application } = await emr.send(new GetApplicationCommand({ applicationId }));
  if (application?.state !== 'STARTED') throw new Error(`The application is ${application?.state}, not STARTED.`);
  const changeSet = { StackName: stackName, ChangeSetName: `probe-${Date.now()}` };
  const { Parameters = [], Tags = [] } = (await describeStack()) ?? {};
  await cloudFormation.send(
    new CreateChangeSetCommand({
      ...changeSet,
      UsePreviousTemplate: true,
      Parameters: Parameters.map(({ ParameterKey }) => ({ ParameterKey, UsePreviousValue: true })),
      Tags: [...Tags, { Key: changeSet.ChangeSetName, Value: 'probe' }],
      Capabilities: ['CAPABILITY_IAM'],
    }),
  );
  await poll('the change set', 5, async () => {
    const { Status, StatusReason } = await cloudFormation.send(new DescribeChangeSetCommand(changeSet));
    if (Status === 'FAILED') throw new Error(StatusReason);
    return Status === 'CREATE_COMPLETE' || undefined;
  });
  await cloudFormation.send(new ExecuteChangeSetCommand(changeSet));
  return poll('the update', 10, async () => {
    const status = String((await describeStack())?.StackStatus);
    return /^UPDATE_.*(COMPLETE|FAILED)$/.test(status) ? status : undefined;
  });
}
