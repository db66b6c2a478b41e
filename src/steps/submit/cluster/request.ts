import type { BootstrapActionConfig, Configuration, InstanceFleetConfig, RunJobFlowInput } from '@aws-sdk/client-emr';
import { parseLabel } from '../../../core/emr/releases/label.ts';
import { splitWords } from '../../../io/process/shell-words.ts';
import { withOverrides } from '../overrides.ts';
import type { JobSpec, SubmitValues } from '../runtime.ts';
import { markedName, sparkStep, YARN_ATTEMPTS } from '../runtimes/ec2-step.ts';
import { listItems } from '../spark/command.ts';
import { PRIMARY_INSTANCE_TYPE } from './instances.ts';
import type { Sizing } from './sizing.ts';

export type ClusterValues = NonNullable<SubmitValues['newCluster']>;

const SPOT_WAIT_MINUTES = 10;

function workerFleet({ market }: ClusterValues, { instance, nodes }: Sizing): InstanceFleetConfig {
  const fleet: InstanceFleetConfig = {
    Name: 'Workers',
    InstanceFleetType: 'CORE',
    InstanceTypeConfigs: [{ InstanceType: instance.name }],
  };
  if (market === 'on-demand') return { ...fleet, TargetOnDemandCapacity: nodes };
  const SpotSpecification = {
    TimeoutDurationMinutes: SPOT_WAIT_MINUTES,
    TimeoutAction: 'SWITCH_TO_ON_DEMAND' as const,
  };
  return { ...fleet, TargetSpotCapacity: nodes, LaunchSpecifications: { SpotSpecification } };
}

function primaryFleet({ primaryInstanceType }: ClusterValues, { platform }: JobSpec): InstanceFleetConfig {
  const InstanceType = primaryInstanceType ?? PRIMARY_INSTANCE_TYPE[platform.architecture ?? 'x86_64'];
  return {
    Name: 'Primary',
    InstanceFleetType: 'MASTER',
    TargetOnDemandCapacity: 1,
    InstanceTypeConfigs: [{ InstanceType }],
  };
}

async function bootstrapActions({ bootstrapScripts }: ClusterValues, job: JobSpec): Promise<BootstrapActionConfig[]> {
  const actions: BootstrapActionConfig[] = [];
  for (const [script = '', ...Args] of bootstrapScripts.map((line) => splitWords(line) ?? [])) {
    const Name = script.split('/').at(-1);
    actions.push({ Name, ScriptBootstrapAction: { Path: await job.upload(script), Args } });
  }
  return actions;
}

/** The sizing goes into the cluster's defaults, so that `conf` wins over it and later steps get it too. */
function sparkDefaults({ conf }: Sizing, { values }: JobSpec): Record<string, string> {
  // A client-mode driver runs on the primary node, which has no share to fill.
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

/** The request, but for its tags. The step is part of it, so the cluster ends with the job even if the runner dies. */
export async function clusterRequest(job: JobSpec, cluster: ClusterValues, sizing: Sizing): Promise<RunJobFlowInput> {
  const { values, platform } = job;
  const securityGroups = orAbsent(cluster.securityGroups.flatMap((item) => listItems(item)));
  const request: RunJobFlowInput = {
    Name: markedName(job.marker),
    ReleaseLabel: parseLabel(platform.release ?? '')?.base,
    Applications: [{ Name: 'Spark' }],
    ServiceRole: cluster.serviceRole,
    JobFlowRole: cluster.instanceProfile,
    SecurityConfiguration: cluster.securityConfiguration,
    LogUri: values.logUri ?? job.defaultLogUri,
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
    Steps: [sparkStep(job)],
    StepExecutionRoleArn: values.executionRoleArn,
    BootstrapActions: orAbsent(await bootstrapActions(cluster, job)),
  };
  return withOverrides(request, values.requestOverrides);
}
