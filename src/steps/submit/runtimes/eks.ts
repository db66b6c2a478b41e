import {
  CancelJobRunCommand,
  DescribeJobRunCommand,
  EMRContainersClient,
  type JobRun,
  ListJobRunsCommand,
  type ListJobRunsRequest,
  type MonitoringConfiguration,
  StartJobRunCommand,
} from '@aws-sdk/client-emr-containers';
import { allPages, present } from '../../../io/aws/replies.ts';
import { NOWHERE_TO_LOG } from '../logs/places.ts';
import { keepingUnknownFields } from '../overrides.ts';
import type { JobSpec, JobStatus, Marker, Platform, Runtime, Send, Session } from '../runtime.ts';
import { eksRequest, legalJobName } from './eks-request.ts';
import { eksStatus } from './eks-status.ts';

export class EksRuntime implements Runtime {
  readonly title: string;
  readonly listArguments: string;
  readonly hasToken = true;
  readonly logDelay = 45_000;
  private readonly virtualClusterId: string;
  private readonly session: Session;
  private readonly client: EMRContainersClient;
  private monitoring: MonitoringConfiguration = {};

  constructor(virtualClusterId: string, session: Session) {
    this.virtualClusterId = virtualClusterId;
    this.session = session;
    this.client = new EMRContainersClient(session.aws.clientConfig('EMR containers'));
    this.title = `EMR on EKS virtual cluster ${virtualClusterId}`;
    this.listArguments = `emr-containers list-job-runs --virtual-cluster-id ${virtualClusterId}`;
  }

  pollInterval(): number {
    return 1500;
  }

  /** Each job chooses its own release, and the nodes' CPU is Kubernetes' affair. */
  async inspect(): Promise<Platform> {
    return {};
  }

  async prepare(job: JobSpec): Promise<Send> {
    const { reporter } = this.session.context;
    const request = await eksRequest(job, this.virtualClusterId);
    this.monitoring = request.configurationOverrides?.monitoringConfiguration ?? {};
    if (!this.monitoring.s3MonitoringConfiguration && !this.monitoring.cloudWatchMonitoringConfiguration) {
      reporter.warn(NOWHERE_TO_LOG);
    }
    return async ({ token, tags }, abortSignal) => {
      const command = new StartJobRunCommand({ ...request, clientToken: token, tags: { ...tags, ...request.tags } });
      return (await this.client.send(keepingUnknownFields(command, reporter), { abortSignal })).id;
    };
  }

  async find({ token, name, since }: Marker, signal: AbortSignal): Promise<string[]> {
    const found: string[] = [];
    for (const listed of await this.listJobs({ name: legalJobName(name), createdAfter: new Date(since) }, signal)) {
      const { id = '' } = listed;
      const describe = (abortSignal: AbortSignal): Promise<JobRun> => this.getJob(id, abortSignal);
      const { clientToken } = listed.clientToken ? listed : await this.session.aws.retry(describe, { signal });
      if (clientToken?.startsWith(token)) found.push(id);
    }
    return found;
  }

  async newest(name: string): Promise<string | undefined> {
    const jobs = await this.listJobs({ name: legalJobName(name) }, this.session.context.signal);
    return jobs.sort((a, b) => Number(b.createdAt) - Number(a.createdAt))[0]?.id;
  }

  async status(id: string, signal: AbortSignal): Promise<JobStatus> {
    return eksStatus(await this.getJob(id, signal), this.monitoring);
  }

  cancel(id: string, abortSignal: AbortSignal): Promise<unknown> {
    return this.client.send(new CancelJobRunCommand({ virtualClusterId: this.virtualClusterId, id }), { abortSignal });
  }

  cancelArguments(id: string): string {
    return `emr-containers cancel-job-run --virtual-cluster-id ${this.virtualClusterId} --id ${id}`;
  }

  private async getJob(id: string, abortSignal: AbortSignal): Promise<JobRun> {
    const command = new DescribeJobRunCommand({ virtualClusterId: this.virtualClusterId, id });
    return present((await this.client.send(command, { abortSignal })).jobRun);
  }

  private listJobs(filter: Partial<ListJobRunsRequest>, signal: AbortSignal): Promise<JobRun[]> {
    return allPages(this.session.aws, signal, async (nextToken, abortSignal) => {
      const command = new ListJobRunsCommand({ ...filter, virtualClusterId: this.virtualClusterId, nextToken });
      const page = await this.client.send(command, { abortSignal });
      return [page.jobRuns, page.nextToken];
    });
  }
}
