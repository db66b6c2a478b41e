import type { Inputs } from '../../../core/settings/config.ts';
import type { Values } from '../../../core/settings/schema.ts';
import type { submitJob } from '../../../core/settings/schemas/submit-job.ts';
import type { AwsSession } from '../../../io/aws/session.ts';
import type { Platform } from './platform.ts';
import { createBuckets } from './storage.ts';

type CreateIfAbsent = (aws: AwsSession, wanted: string, platform: Platform) => Promise<string | undefined>;

const application: CreateIfAbsent = async (aws, wanted, { release, architecture }) => {
  const sdk = await import('@aws-sdk/client-emr-serverless');
  const client = new sdk.EMRServerlessClient(aws.clientConfig('EMR Serverless'));
  const { applications = [] } = await client.send(new sdk.ListApplicationsCommand({}));
  if (applications.some(({ id, name }) => wanted === id || wanted === name)) return undefined;
  const cpu = architecture === 'arm64' ? 'ARM64' : 'X86_64';
  const request = { name: wanted, type: 'SPARK', releaseLabel: release, architecture: cpu } as const;
  return (await client.send(new sdk.CreateApplicationCommand(request))).applicationId;
};

const cluster: CreateIfAbsent = async (aws, wanted, { release, architecture }) => {
  const sdk = await import('@aws-sdk/client-emr');
  const client = new sdk.EMRClient(aws.clientConfig('EMR'));
  const { Clusters = [] } = await client.send(new sdk.ListClustersCommand({}));
  if (Clusters.some(({ Id, Name }) => wanted === Id || wanted === Name)) return undefined;
  const LogUri = `s3://emr-logs-${aws.accountId}/`;
  await createBuckets(aws, LogUri);
  const type = architecture === 'arm64' ? 'm6g.xlarge' : 'm5.xlarge';
  const request = new sdk.RunJobFlowCommand({
    Name: wanted,
    LogUri,
    ReleaseLabel: release,
    Applications: [{ Name: 'Spark' }],
    Instances: { MasterInstanceType: type, InstanceCount: 1, KeepJobFlowAliveWhenNoSteps: true },
    ServiceRole: 'EMR_DefaultRole_V2',
    JobFlowRole: 'EMR_EC2_DefaultRole',
  });
  return (await client.send(request)).JobFlowId;
};

const virtualCluster: CreateIfAbsent = async (aws, wanted) => {
  const sdk = await import('@aws-sdk/client-emr-containers');
  const client = new sdk.EMRContainersClient(aws.clientConfig('EMR containers'));
  const { virtualClusters = [] } = await client.send(new sdk.ListVirtualClustersCommand({}));
  if (virtualClusters.some(({ id }) => wanted === id)) return undefined;
  const containerProvider = { type: 'EKS', id: 'rehearsal', info: { eksInfo: { namespace: 'spark' } } } as const;
  return (await client.send(new sdk.CreateVirtualClusterCommand({ name: wanted, containerProvider }))).id;
};

/**
 * A target that the stage's stack does not create exists only in the real account. This makes one in its place, and
 * gives the input that leads to it. Gives nothing for a target that the sandbox has.
 */
export async function standInTarget(
  aws: AwsSession,
  values: Values<typeof submitJob>,
  platform: Platform,
): Promise<Inputs> {
  const targets: [input: string, wanted: string | undefined, create: CreateIfAbsent][] = [
    ['application-id', values.applicationId ?? values.applicationName, application],
    ['cluster-id', values.clusterId ?? values.clusterName, cluster],
    ['virtual-cluster-id', values.virtualClusterId, virtualCluster],
  ];
  for (const [input, wanted, create] of targets) {
    const id = wanted && (await create(aws, wanted, platform));
    if (id) return { [input]: id };
  }
  return {};
}
