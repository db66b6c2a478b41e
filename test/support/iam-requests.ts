import { arn, type IamRequest } from './iam.ts';
import type { LoggedCall } from './sandbox.ts';

const TAG = 'emr-actions:stack';

function resourceOf({ service, action, params }: LoggedCall): string {
  const below = (kind: string, id?: string) => (id ? `/${kind}/${id}` : '');
  if (service === 's3')
    return arn('s3', params.Key && !action.endsWith('Bucket') ? `${params.Bucket}/${params.Key}` : params.Bucket);
  if (service === 'cloudformation') {
    // A change set is authorised as its stack, which its id does not name.
    const stack: string = params.StackName ?? 'flights-staging';
    return stack.startsWith('arn:') ? stack : arn(service, `stack/${stack}/1`);
  }
  if (service === 'emr-serverless' && params.applicationId)
    return arn(service, below('applications', params.applicationId) + below('jobruns', params.jobRunId));
  if (service === 'emr-containers' && params.virtualClusterId)
    return arn(service, below('virtualclusters', params.virtualClusterId) + below('jobruns', params.id));
  if (service === 'emr-containers') return arn(service, below('virtualclusters', params.id));
  const cluster = params.ClusterId ?? params.JobFlowId ?? params.JobFlowIds?.[0] ?? params.ResourceId;
  return service === 'emr' && cluster ? arn('elasticmapreduce', `cluster/${cluster}`) : '*';
}

/** What IAM is asked for a call of flights-staging, whose applications, jobs and clusters carry its tag. */
export function requestsOf(call: LoggedCall): IamRequest[] {
  const { service, action, params } = call;
  const context = {
    [`aws:ResourceTag/${TAG}`]: 'flights-staging',
    's3:ResourceAccount': call.account,
    ...(params.executionRoleArn && { 'emr-containers:ExecutionRoleArn': params.executionRoleArn }),
  };
  const passed: string | undefined = params.executionRoleArn ?? params.RoleARN ?? params.ServiceRole;
  const passedTo = { 'iam:PassedToService': `${action.split(':')[0]}.amazonaws.com` };
  const resource = resourceOf(call);
  return [
    { action, resource, context },
    ...(passed ? [{ action: 'iam:PassRole', resource: passed, context: passedTo }] : []),
    ...(params.tags ? [{ action: `${service}:TagResource`, resource: `${resource}/jobruns/new` }] : []),
  ];
}
