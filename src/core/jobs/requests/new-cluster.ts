import type { BootstrapActionConfig, Configuration, InstanceFleetConfig, RunJobFlowInput } from '@aws-sdk/client-emr';
import { splitWords } from '../../../io/process/shell-words.ts';
import { parseLabel } from '../../emr/releases/label.ts';
import { NO_LOG_URI } from '../../settings/schemas/submit-job.ts';
import { primaryType } from '../cluster/instances.ts';
import type { Sizing } from '../cluster/sizing.ts';
import { sizeCluster } from '../cluster/sizing.ts';
import type { JobValues } from '../job.ts';
import { uriOfFile } from '../local-files.ts';
import { listItems } from '../spark/command.ts';
import { MANAGED_POLICY_TAG } from '../tags.ts';
import { withOverrides } from './overrides.ts';
import type { BuiltRequest, JobSpec } from './spec.ts';
import { logUriOf } from './spec.ts';
import { checkRuntimeRole, sparkStep, YARN_ATTEMPTS } from './step.ts';

export type ClusterValues = NonNullable<JobValues['newCluster']>;

const SPOT_WAIT_MINUTES = 10;

function workerFleet({ market }: ClusterValues, { instance, nodes }: Sizing): InstanceFleetConfig {
  const fleet: InstanceFleetConfig = {
    Name: 'Workers',
    InstanceFleetType: 'CORE',
    InstanceTypeConfigs: [instance.name, ...instance.alternatives].map((InstanceType) => ({ InstanceType })),
  };
  if (market === 'on-demand') return { ...fleet, TargetOnDemandCapacity: nodes };
  const SpotSpecification = {
    TimeoutDurationMinutes: SPOT_WAIT_MINUTES,
    TimeoutAction: 'SWITCH_TO_ON_DEMAND' as const,
    AllocationStrategy: 'price-capacity-optimized' as const,
  };
  return { ...fleet, TargetSpotCapacity: nodes, LaunchSpecifications: { SpotSpecification } };
}

function primaryFleet({ primaryInstanceType }: ClusterValues, { platform, region }: JobSpec): InstanceFleetConfig {
  const InstanceType = primaryInstanceType ?? primaryType(platform.architecture ?? 'x86_64', region);
  return {
    Name: 'Primary',
    InstanceFleetType: 'MASTER',
    TargetOnDemandCapacity: 1,
    InstanceTypeConfigs: [{ InstanceType }],
  };
}

function bootstrapActions({ bootstrapScripts }: ClusterValues, { files }: JobSpec): BootstrapActionConfig[] {
  return bootstrapScripts.map((line) => {
    const [script = '', ...Args] = splitWords(line) ?? [];
    return { Name: script.split('/').at(-1), ScriptBootstrapAction: { Path: uriOfFile(script, files), Args } };
  });
}

/** The sizing goes into the cluster's defaults, so that `conf` wins over it and later steps get it too. */
function sparkDefaults({ conf }: Sizing, { values }: JobSpec): Record<string, string> {
  // In client mode the driver runs on the primary node, so the workers' sizing does not apply to it.
  const applies = (key: string): boolean => values.deployMode === 'cluster' || !key.startsWith('spark.driver.');
  return Object.fromEntries(Object.entries(conf).filter(([key]) => applies(key)));
}

function yarnSite({ values: { maxAttempts = 1 } }: JobSpec): Configuration[] {
  if (maxAttempts <= YARN_ATTEMPTS.byDefault) return [];
  return [{ Classification: 'yarn-site', Properties: { [YARN_ATTEMPTS.setting]: `${maxAttempts}` } }];
}

function orAbsent<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

/** The step is part of it, so the cluster ends with the job even if the runner dies. */
export function newClusterRequest(job: JobSpec): BuiltRequest<RunJobFlowInput> {
  const { values, platform } = job;
  const cluster = values.newCluster as ClusterValues;
  const sizing = sizeCluster(cluster, platform.architecture ?? 'x86_64', job.region);
  const { StepExecutionRoleArn: role, SecurityConfiguration } = withOverrides(
    { StepExecutionRoleArn: values.executionRoleArn, SecurityConfiguration: cluster.securityConfiguration },
    values.requestOverrides,
  );
  checkRuntimeRole(role, SecurityConfiguration, 'the new cluster');
  const securityGroups = orAbsent(cluster.securityGroups.flatMap((item) => listItems(item)));
  const ours: RunJobFlowInput = {
    Name: job.name,
    ReleaseLabel: parseLabel(platform.release ?? '')?.base,
    Applications: [{ Name: 'Spark' }],
    ServiceRole: cluster.serviceRole,
    JobFlowRole: cluster.instanceProfile,
    SecurityConfiguration,
    LogUri: logUriOf(values, job.defaultLogUri),
    Instances: {
      InstanceFleets: [primaryFleet(cluster, job), workerFleet(cluster, sizing)],
      Ec2SubnetIds: orAbsent(cluster.subnets.flatMap((item) => listItems(item))),
      AdditionalMasterSecurityGroups: securityGroups,
      AdditionalSlaveSecurityGroups: securityGroups,
      KeepJobFlowAliveWhenNoSteps: cluster.keepAlive,
      TerminationProtected: false,
    },
    AutoTerminationPolicy: { IdleTimeout: Math.ceil(cluster.idleTimeout / 1000) },
    Configurations: [{ Classification: 'spark-defaults', Properties: sparkDefaults(sizing, job) }, ...yarnSite(job)],
    Steps: [sparkStep(job, role)],
    StepExecutionRoleArn: role,
    BootstrapActions: orAbsent(bootstrapActions(cluster, job)),
    Tags: Object.entries({ [MANAGED_POLICY_TAG]: 'true', ...job.tags }).map(([Key, Value]) => ({ Key, Value })),
  };
  const request = withOverrides(ours, values.requestOverrides);
  const lacksLogs = !request.LogUri && values.logUri !== NO_LOG_URI;
  return {
    request,
    warnings: lacksLogs ? ['The cluster has nowhere to log to. Set "bucket" or "log-uri".'] : [],
    notes: [['Sizing the cluster:', ...sizing.reasoning].join('\n  ')],
  };
}
