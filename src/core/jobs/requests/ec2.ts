import type { AddJobFlowStepsInput, Cluster } from '@aws-sdk/client-emr';
import { UserError } from '../../../io/reporting/errors.ts';
import { NO_LOG_URI } from '../../settings/schemas/submit-job.ts';
import { withOverrides } from './overrides.ts';
import type { BuiltRequest, JobSpec } from './spec.ts';
import { logUriOf } from './spec.ts';
import { checkRuntimeRole, sparkStep, YARN_ATTEMPTS } from './step.ts';

function warningsFor({ values }: JobSpec, { LogUri, Configurations }: Cluster): string[] {
  const { logUri, deployMode, maxAttempts = 1 } = values;
  const yarnSite = Configurations?.find(({ Classification }) => Classification === 'yarn-site');
  const allowed = Number(yarnSite?.Properties?.[YARN_ATTEMPTS.setting] ?? YARN_ATTEMPTS.byDefault);
  const lacksLogs = !LogUri && logUri !== NO_LOG_URI && (!logUri || deployMode === 'cluster');
  return [
    lacksLogs &&
      'The cluster has no LogUri, so the driver\'s output cannot be shown. Set "log-uri" with "deploy-mode: client", or use a cluster that has one.',
    maxAttempts > allowed &&
      `"max-attempts" is ${maxAttempts}, but the cluster's YARN allows ${allowed}. Raise ${YARN_ATTEMPTS.setting} in its yarn-site.`,
  ].filter((warning) => warning !== false);
}

/** A step for a cluster that exists. */
export function ec2Request(job: JobSpec): BuiltRequest<AddJobFlowStepsInput> {
  const { values, target } = job;
  const { cluster = {} } = target;
  const { Applications = [] } = cluster;
  if (Applications.length > 0 && !Applications.some(({ Name }) => /spark/i.test(Name ?? ''))) {
    throw new UserError(`Cluster ${target.id} has no Spark.`, { remedy: 'Give "cluster-id" a cluster that has.' });
  }
  const { ExecutionRoleArn: role } = withOverrides(
    { ExecutionRoleArn: values.executionRoleArn },
    values.requestOverrides,
  );
  checkRuntimeRole(role, cluster.SecurityConfiguration, `cluster ${target.id}`);
  const LogUri = logUriOf(values);
  const monitoring = LogUri && { StepMonitoringConfiguration: { S3MonitoringConfiguration: { LogUri } } };
  const request = { JobFlowId: target.id, Steps: [{ ...sparkStep(job, role), ...monitoring }], ExecutionRoleArn: role };
  return { request: withOverrides(request, values.requestOverrides), warnings: warningsFor(job, cluster) };
}
