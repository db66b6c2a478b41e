import { ContinueUpdateRollbackCommand, type Stack } from '@aws-sdk/client-cloudformation';
import { whileStopped } from '../../../core/emr/serverless/applications.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import { applicationsToStop } from '../applications.ts';
import { resourceChange } from '../changes.ts';
import type { Run } from '../context.ts';
import { firstCause, StackError } from './cause.ts';
import { refusedWith } from './client.ts';
import { resourcesOf } from './contents.ts';
import { checkDeletable, deleteStack } from './delete.ts';
import { EventFeed, followOperation } from './events.ts';
import { settledStack } from './wait-until-idle.ts';

/** The states that a failed first creation leaves. Such a stack can only be deleted. */
export const NEVER_CREATED = /^(ROLLBACK_COMPLETE|ROLLBACK_FAILED|CREATE_FAILED)$/;

/** Why a stack in this state takes no deploy, with the way out. `undefined` if it takes one. */
export function obstacleOf({ values }: Run, { StackName, StackStatus }: Stack): UserError | undefined {
  const status = StackStatus ?? '';
  const blocked = (why: string, remedy: string): UserError =>
    new UserError(`Stack ${StackName} is in ${status}: ${why}.`, { remedy });
  if (NEVER_CREATED.test(status) && !values.recreateFailedStack) {
    const remedy = 'Set "recreate-failed-stack: true" to delete it and create it again, or run "mode: destroy" once.';
    return blocked('its first creation failed, and CloudFormation cannot update such a stack', remedy);
  }
  if (status === 'DELETE_FAILED') return blocked('an attempt to delete it failed', 'Finish that with "mode: destroy".');
  if (status === 'UPDATE_FAILED') {
    const remedy = `Roll it back first: aws cloudformation rollback-stack --stack-name ${StackName}`;
    return blocked('an update failed with rollback turned off', remedy);
  }
  if (status !== 'IMPORT_ROLLBACK_FAILED') return undefined;
  return blocked('an import failed, and so did its rollback', "Repair it in CloudFormation's console first.");
}

/** An application that refused an update because it is started refuses the rollback too. */
async function stuckApplications(run: Run, stack: Stack): Promise<string[]> {
  const failed = (await resourcesOf(run, stack)).filter(({ status }) => status === 'UPDATE_FAILED');
  const changes = failed.map(({ name, type, physicalId }) => resourceChange('modify', name, type, { physicalId }));
  return applicationsToStop(run, changes);
}

/** Skips no resource, so it is as safe as the rollback that it repeats. */
async function finishRollback(run: Run, { StackId = '', StackName }: Stack): Promise<void> {
  run.context.reporter.info(`The last rollback of ${StackName} failed. Trying it again.`);
  const feed = new EventFeed(run.cloudFormation, StackId);
  const last = await feed.skipPast();
  if (last && last.ResourceStatus !== 'UPDATE_ROLLBACK_FAILED') return;
  const command = new ContinueUpdateRollbackCommand({ StackName: StackId, RoleARN: run.values.cloudformationRole });
  await run.cloudFormation
    .call(`roll back ${StackName}`, (client, options) => client.send(command, options))
    // A refusal over the stack's state means that the rollback has already begun.
    .catch((error) => (refusedWith(error, /^ValidationError.*(status|state)/) ? undefined : Promise.reject(error)));
  const operation = await followOperation(run, feed);
  if (operation.status !== 'UPDATE_ROLLBACK_FAILED') return;
  const cause = await firstCause(run, operation);
  throw new StackError(`Stack ${StackName} is in UPDATE_ROLLBACK_FAILED, and rolling it back failed again.`, [cause], {
    next: `Repair that resource, or give up on rolling it back: aws cloudformation continue-update-rollback --stack-name ${StackName} --resources-to-skip ${cause.path.join('.') || 'LOGICAL_ID'}`,
  });
}

/** Brings a stack to a state that takes a change set. Gives `undefined` if it has to be created. */
export async function deployableStack(run: Run, stackName: string): Promise<Stack | undefined> {
  let stack = await settledStack(run, stackName);
  if (stack?.StackStatus === 'UPDATE_ROLLBACK_FAILED') {
    const failed = stack;
    await whileStopped(run.aws, await stuckApplications(run, failed), run.context, () => finishRollback(run, failed));
    stack = await settledStack(run, stackName);
  }
  if (!stack || stack.StackStatus === 'REVIEW_IN_PROGRESS') return undefined;
  const obstacle = obstacleOf(run, stack);
  if (obstacle) throw obstacle;
  if (!NEVER_CREATED.test(stack.StackStatus ?? '')) return stack;
  run.context.reporter.info(`The first creation of ${stackName} failed. Deleting it, to create it again.`);
  await deleteStack(run, stack, await checkDeletable(run, stack));
  return undefined;
}
