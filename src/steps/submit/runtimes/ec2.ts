import {
  AddJobFlowStepsCommand,
  CancelStepsCommand,
  type Cluster,
  type ClusterState,
  type StepSummary,
} from '@aws-sdk/client-emr';
import { UserError } from '../../../io/reporting/errors.ts';
import { onlyNamed } from '../find-by-name.ts';
import { keepingUnknownFields, withOverrides } from '../overrides.ts';
import type { JobSpec, JobStatus, Marker, Platform, Runtime, Send, Session } from '../runtime.ts';
import { Ec2Api, isTerminating } from './ec2-api.ts';
import { LOG_DELAY, markedName, pollInterval, sparkStep, stepStatus, unmarkedName, YARN_ATTEMPTS } from './ec2-step.ts';

const ACTIVE: ClusterState[] = ['STARTING', 'BOOTSTRAPPING', 'RUNNING', 'WAITING'];

export async function clusterNamed(name: string, session: Session): Promise<string> {
  const clusters = await new Ec2Api(session).clusters({ ClusterStates: ACTIVE }, session.context.signal);
  const named = clusters.map(({ Id, Name }) => ({ id: Id, name: Name === name ? name : unmarkedName(Name) }));
  return onlyNamed(name, named, 'cluster', session.aws.region);
}

function checkCluster(cluster: Cluster): void {
  const { Id, Status, Applications = [] } = cluster;
  if (isTerminating(cluster)) {
    throw new UserError(`Cluster ${Id} is ${Status?.State}. ${Status?.StateChangeReason?.Message ?? ''}`.trim(), {
      remedy: 'Give "cluster-id" an active cluster, or set "new-cluster".',
    });
  }
  if (Applications.length > 0 && !Applications.some(({ Name }) => /spark/i.test(Name ?? ''))) {
    throw new UserError(`Cluster ${Id} has no Spark.`, { remedy: 'Give "cluster-id" a cluster that has.' });
  }
}

function attemptsAllowed({ Configurations }: Cluster): number {
  const yarnSite = Configurations?.find(({ Classification }) => Classification === 'yarn-site');
  return Number(yarnSite?.Properties?.[YARN_ATTEMPTS.setting] ?? YARN_ATTEMPTS.byDefault);
}

/** Runs a step on a cluster that is someone else's to end. */
export class Ec2Runtime implements Runtime {
  readonly title: string;
  readonly listArguments: string;
  readonly hasToken = false;
  readonly logDelay = LOG_DELAY;
  readonly pollInterval = pollInterval;
  private readonly session: Session;
  private readonly api: Ec2Api;
  private readonly clusterId: string;
  private cluster: Cluster;

  constructor(clusterId: string, session: Session) {
    this.clusterId = clusterId;
    this.cluster = { Id: clusterId };
    this.session = session;
    this.api = new Ec2Api(session);
    this.title = `EMR cluster ${clusterId}`;
    this.listArguments = `emr list-steps --cluster-id ${clusterId}`;
  }

  async inspect(): Promise<Platform> {
    this.cluster = await this.session.aws.retry((signal) => this.api.cluster(this.clusterId, signal));
    return { release: this.cluster.ReleaseLabel };
  }

  async prepare(job: JobSpec): Promise<Send> {
    const { reporter } = this.session.context;
    const { logUri, executionRoleArn, requestOverrides, maxAttempts = 1 } = job.values;
    checkCluster(this.cluster);
    if (!this.cluster.LogUri && (!logUri || job.values.deployMode === 'cluster')) {
      reporter.warn(
        'The cluster has no LogUri, so the driver\'s output cannot be shown. Set "log-uri" with "deploy-mode: client", or use a cluster that has one.',
      );
    }
    const allowed = attemptsAllowed(this.cluster);
    if (maxAttempts > allowed) {
      reporter.warn(
        `"max-attempts" is ${maxAttempts}, but the cluster's YARN allows ${allowed}. Raise ${YARN_ATTEMPTS.setting} in its yarn-site.`,
      );
    }
    const monitoring = logUri && { StepMonitoringConfiguration: { S3MonitoringConfiguration: { LogUri: logUri } } };
    const request = withOverrides(
      { JobFlowId: this.clusterId, Steps: [{ ...sparkStep(job), ...monitoring }], ExecutionRoleArn: executionRoleArn },
      requestOverrides,
    );
    return async (_, abortSignal) => {
      const command = keepingUnknownFields(new AddJobFlowStepsCommand(request), reporter);
      return (await this.api.client.send(command, { abortSignal })).StepIds?.[0];
    };
  }

  async find(marker: Marker, signal: AbortSignal): Promise<string[]> {
    const isOlder = ({ Status }: StepSummary): boolean => Number(Status?.Timeline?.CreationDateTime) < marker.since;
    const steps = await this.api.steps(this.clusterId, signal, isOlder);
    return steps.flatMap(({ Id, Name }) => (Id && Name === markedName(marker) ? [Id] : []));
  }

  async newest(name: string): Promise<string | undefined> {
    const isNamed = ({ Name }: StepSummary): boolean => unmarkedName(Name) === name;
    return (await this.api.steps(this.clusterId, this.session.context.signal, isNamed)).find(isNamed)?.Id;
  }

  async identify(id: string): Promise<Record<string, string>> {
    return { 'cluster-id': this.clusterId, 'job-id': id };
  }

  async status(id: string, signal: AbortSignal): Promise<JobStatus> {
    return stepStatus(await this.api.step(this.clusterId, id, signal), this.cluster);
  }

  async cancel(id: string, abortSignal: AbortSignal): Promise<void> {
    const input = { ClusterId: this.clusterId, StepIds: [id], StepCancellationOption: 'SEND_INTERRUPT' as const };
    const [result] =
      (await this.api.client.send(new CancelStepsCommand(input), { abortSignal })).CancelStepsInfoList ?? [];
    if (result?.Status === 'FAILED') throw new UserError(`EMR refused to cancel it: ${result.Reason}`);
  }

  cancelArguments(id: string): string {
    return `emr cancel-steps --cluster-id ${this.clusterId} --step-ids ${id} --step-cancellation-option SEND_INTERRUPT`;
  }
}
