import {
  type Cluster,
  type ClusterSummary,
  DescribeClusterCommand,
  DescribeStepCommand,
  EMRClient,
  ListClustersCommand,
  type ListClustersInput,
  ListStepsCommand,
  type Step,
  type StepSummary,
} from '@aws-sdk/client-emr';
import { allPages, present } from '../../io/aws/replies.ts';
import type { AwsSession } from '../../io/aws/session.ts';

export function isTerminating({ Status }: Cluster): boolean {
  return Status?.State?.startsWith('TERMINAT') ?? false;
}

/**
 * EMR on EC2's read calls, for existing and new clusters. List calls retry; describe calls leave that to the caller.
 */
export class Ec2Api {
  readonly client: EMRClient;
  private readonly aws: AwsSession;

  constructor(aws: AwsSession) {
    this.aws = aws;
    this.client = new EMRClient(aws.clientConfig('EMR'));
  }

  async cluster(ClusterId: string, abortSignal: AbortSignal): Promise<Cluster> {
    return present((await this.client.send(new DescribeClusterCommand({ ClusterId }), { abortSignal })).Cluster);
  }

  async step(ClusterId: string, StepId: string, abortSignal: AbortSignal): Promise<Step> {
    return present((await this.client.send(new DescribeStepCommand({ ClusterId, StepId }), { abortSignal })).Step);
  }

  clusters(filter: ListClustersInput, signal: AbortSignal): Promise<ClusterSummary[]> {
    return allPages(this.aws, signal, async (Marker, abortSignal) => {
      const page = await this.client.send(new ListClustersCommand({ ...filter, Marker }), { abortSignal });
      return [page.Clusters, page.Marker];
    });
  }

  /** Newest first. */
  steps(ClusterId: string, signal: AbortSignal, enough?: (step: StepSummary) => boolean): Promise<StepSummary[]> {
    return allPages(
      this.aws,
      signal,
      async (Marker, abortSignal) => {
        const page = await this.client.send(new ListStepsCommand({ ClusterId, Marker }), { abortSignal });
        return [page.Steps, page.Marker];
      },
      enough,
    );
  }
}
