import { randomUUID } from 'node:crypto';
import { DeleteStackCommand, type Stack } from '@aws-sdk/client-cloudformation';
import { UserError } from '../../../io/reporting/errors.ts';
import { APPLICATION, releaseApplications } from '../applications.ts';
import { type StackChanges, stackChanges } from '../changes.ts';
import type { Run } from '../context.ts';
import { guardData } from '../data-loss.ts';
import { emptyBucket } from '../empty-bucket.ts';
import { firstCause, StackError } from './cause.ts';
import { refusedWith } from './client.ts';
import { removalsOf } from './contents.ts';
import { EventFeed, followOperation, isOfStackItself, type Operation } from './events.ts';

const MAX_ATTEMPTS = 3;

/** What deleting the stack removes. It fails if the stack may not be deleted. */
export async function checkDeletable(run: Run, stack: Stack): Promise<StackChanges> {
  const { StackName = '' } = stack;
  if (stack.EnableTerminationProtection) {
    throw new UserError(`Stack ${StackName} has termination protection, and was left as it is.`, {
      remedy: `To delete it, first run: aws cloudformation update-termination-protection --no-enable-termination-protection --stack-name ${StackName}`,
    });
  }
  const changes = stackChanges(StackName, 'delete', { resources: await removalsOf(run, stack) });
  run.changes.set(StackName, changes);
  guardData(StackName, changes.resources, run.values.allowDataLoss);
  return changes;
}

/** By id, so that a new stack of the same name is never hit. `undefined` if it is gone already. */
async function requestDeletion(run: Run, { StackId = '', StackName }: Stack): Promise<Operation | undefined> {
  const feed = new EventFeed(run.cloudFormation, StackId);
  const last = await feed.skipPast();
  if (last && isOfStackItself(last) && last.ResourceStatus === 'DELETE_COMPLETE') return undefined;
  const command = new DeleteStackCommand({
    StackName: StackId,
    RoleARN: run.values.cloudformationRole,
    ClientRequestToken: `emr-actions-${randomUUID()}`,
  });
  await run.cloudFormation
    .call(`delete stack ${StackName}`, (client, options) => client.send(command, options))
    .catch((error) => (refusedWith(error, /^TokenAlreadyExists/) ? undefined : Promise.reject(error)));
  return followOperation(run, feed);
}

/** Only a bucket that CloudFormation itself has tried to delete is emptied, so a retained one is safe. */
async function emptyBlockingBuckets(run: Run, stack: Stack): Promise<boolean> {
  const left = run.values.allowDataLoss ? await removalsOf(run, stack) : [];
  const buckets = left.filter(({ type, status, retained }) => {
    return type === 'AWS::S3::Bucket' && status === 'DELETE_FAILED' && !retained;
  });
  for (const { physicalId = '' } of buckets) await emptyBucket(run, physicalId);
  return buckets.length > 0;
}

/** `resources` are from `checkDeletable`. */
export async function deleteStack(run: Run, stack: Stack, { resources }: StackChanges): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    await releaseApplications(run, resources);
    const operation = await requestDeletion(run, stack);
    if (!operation || operation.status === 'DELETE_COMPLETE') return;
    const cause = await firstCause(run, operation);
    // A job may have started the application again.
    const passing = cause.type === APPLICATION;
    if (attempt < MAX_ATTEMPTS && ((await emptyBlockingBuckets(run, stack)) || passing)) continue;
    throw new StackError(`Stack ${stack.StackName} could not be deleted, and is in ${operation.status}.`, [cause], {
      next: `Run "mode: destroy" again once that is fixed, or leave the resource behind: aws cloudformation delete-stack --stack-name ${stack.StackName} --retain-resources ${cause.path[0] ?? 'LOGICAL_ID'}`,
    });
  }
}
