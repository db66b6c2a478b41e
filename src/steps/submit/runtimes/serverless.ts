import {
  type Application,
  CancelJobRunCommand,
  EMRServerlessClient,
  GetApplicationCommand,
  GetJobRunCommand,
  type JobRun,
  type JobRunSummary,
  ListApplicationsCommand,
  ListJobRunsCommand,
  type ListJobRunsRequest,
  type MonitoringConfiguration,
  StartJobRunCommand,
} from '@aws-sdk/client-emr-serverless';
import { ACTIVE_STATES } from '../../../core/emr/serverless/states.ts';
import { OWNER_TAG } from '../../../core/pipeline/ownership.ts';
import { errorName } from '../../../io/aws/errors.ts';
import { allPages, present } from '../../../io/aws/replies.ts';
import { onlyNamed } from '../find-by-name.ts';
import { NOWHERE_TO_LOG } from '../logs/places.ts';
import { keepingUnknownFields } from '../overrides.ts';
import type { JobSpec, JobStatus, Marker, Platform, Runtime, Send, Session } from '../runtime.ts';
import { hasLogs, MARKER_SETTING, serverlessRequest } from './serverless-request.ts';
import { serverlessStatus } from './serverless-status.ts';

const SETTLING_POLL = 2000;

export async function applicationNamed(name: string, { aws, context }: Session): Promise<string> {
  const client = new EMRServerlessClient(aws.clientConfig('EMR Serverless'));
  const applications = await allPages(aws, context.signal, async (nextToken, abortSignal) => {
    const page = await client.send(new ListApplicationsCommand({ nextToken }), { abortSignal });
    return [page.applications, page.nextToken];
  });
  const existing = applications.filter(({ state }) => state !== 'TERMINATED');
  return onlyNamed(name, existing, 'application', aws.region);
}

export class ServerlessRuntime implements Runtime {
  readonly title: string;
  readonly listArguments: string;
  readonly hasToken = true;
  readonly reportsBill = true;
  readonly logDelay = 45_000;
  private readonly applicationId: string;
  private readonly session: Session;
  private readonly client: EMRServerlessClient;
  /** The marker of each job that has been looked at, which spares the quota on a second search. */
  private readonly parametersOf = new Map<string, string>();
  private application: Application | undefined;
  private monitoring: MonitoringConfiguration = {};

  constructor(applicationId: string, session: Session) {
    this.applicationId = applicationId;
    this.session = session;
    this.client = new EMRServerlessClient(session.aws.clientConfig('EMR Serverless'));
    this.title = `EMR Serverless application ${applicationId}`;
    this.listArguments = `emr-serverless list-job-runs --application-id ${applicationId}`;
  }

  pollInterval(): number {
    return 1200;
  }

  async inspect(): Promise<Platform> {
    const {
      releaseLabel,
      architecture,
      imageConfiguration,
      workerTypeSpecifications = {},
      monitoringConfiguration = {},
    } = await this.readApplication();
    this.monitoring = monitoringConfiguration;
    const images = [
      imageConfiguration,
      ...Object.values(workerTypeSpecifications).map((worker) => worker.imageConfiguration),
    ];
    return {
      release: releaseLabel,
      architecture: architecture === 'ARM64' ? 'arm64' : 'x86_64',
      hasCustomImage: images.some((image) => image?.imageUri),
    };
  }

  async prepare(job: JobSpec): Promise<Send> {
    const { reporter } = this.session.context;
    const application = await this.settledApplication();
    const request = serverlessRequest(job, application);
    this.monitoring = { ...this.monitoring, ...request.configurationOverrides?.monitoringConfiguration };
    if (!hasLogs(this.monitoring)) {
      reporter.warn(NOWHERE_TO_LOG);
    }
    if (job.command.conf['spark.jars.packages'] && !application.networkConfiguration?.subnetIds?.length) {
      reporter.warn(
        'spark.jars.packages (--packages) downloads from Maven, and an application without a VPC has no route there. Pass the jars in "jars" instead.',
      );
    }
    if (application.state !== 'STARTED') {
      reporter.info(`The application is ${application.state}. The job starts it, which may take a few minutes.`);
    }
    return async ({ token, tags }, abortSignal) => {
      const command = new StartJobRunCommand({ ...request, clientToken: token, tags: { ...tags, ...request.tags } });
      return (await this.client.send(keepingUnknownFields(command, reporter), { abortSignal })).jobRunId;
    };
  }

  async waitOut(refusal: unknown): Promise<boolean> {
    const before = this.application?.state;
    if (errorName(refusal) !== 'ValidationException' || (await this.readApplication()).state === before) return false;
    await this.settledApplication();
    return true;
  }

  async find({ token, name, since }: Marker, signal: AbortSignal): Promise<string[]> {
    const listed = await this.listJobs({ createdAtAfter: new Date(since) }, signal);
    const ids = listed.flatMap((job) => (job.name === name && job.id ? [job.id] : []));
    for (const id of ids.filter((id) => !this.parametersOf.has(id))) {
      const { jobDriver } = await this.session.aws.retry((abortSignal) => this.getJob(id, abortSignal), { signal });
      this.parametersOf.set(id, jobDriver?.sparkSubmit?.sparkSubmitParameters ?? '');
    }
    return ids.filter((id) => this.parametersOf.get(id)?.includes(`${MARKER_SETTING}=${token}`));
  }

  async newest(name: string): Promise<string | undefined> {
    const isNamed = (job: JobRunSummary): boolean => job.name === name;
    const named = (await this.listJobs({}, this.session.context.signal, isNamed)).filter(isNamed);
    return named.sort((a, b) => Number(b.createdAt) - Number(a.createdAt))[0]?.id;
  }

  async activeStreams(name: string, owner: string): Promise<string[]> {
    const listed = await this.listJobs({ mode: 'STREAMING', states: ACTIVE_STATES }, this.session.context.signal);
    const ours: string[] = [];
    for (const { id = '' } of listed.filter((job) => job.name === name)) {
      const { tags } = await this.session.aws.retry((abortSignal) => this.getJob(id, abortSignal));
      if ((tags?.[OWNER_TAG] ?? owner) === owner) ours.push(id);
    }
    return ours;
  }

  async status(id: string, signal: AbortSignal): Promise<JobStatus> {
    return serverlessStatus(await this.getJob(id, signal), this.monitoring);
  }

  cancel(jobRunId: string, abortSignal: AbortSignal): Promise<unknown> {
    return this.client.send(new CancelJobRunCommand({ applicationId: this.applicationId, jobRunId }), { abortSignal });
  }

  cancelArguments(id: string): string {
    return `emr-serverless cancel-job-run --application-id ${this.applicationId} --job-run-id ${id}`;
  }

  private async readApplication(): Promise<Application> {
    const command = new GetApplicationCommand({ applicationId: this.applicationId });
    this.application = await this.session.aws.retry(async (abortSignal) =>
      present((await this.client.send(command, { abortSignal })).application),
    );
    return this.application;
  }

  /** An application that is being made or stopped takes no job, and auto-stop can begin at any moment. */
  private async settledApplication(): Promise<Application> {
    const { reporter, clock, signal } = this.session.context;
    const isChanging = ({ state }: Application): boolean => state === 'CREATING' || state === 'STOPPING';
    let application = this.application ?? (await this.readApplication());
    if (isChanging(application)) reporter.info(`Waiting, since the application is ${application.state}.`);
    while (isChanging(application)) {
      await clock.sleep(SETTLING_POLL, signal);
      application = await this.readApplication();
    }
    return application;
  }

  private async getJob(jobRunId: string, abortSignal: AbortSignal): Promise<JobRun> {
    const command = new GetJobRunCommand({ applicationId: this.applicationId, jobRunId });
    return present((await this.client.send(command, { abortSignal })).jobRun);
  }

  private listJobs(
    filter: Partial<ListJobRunsRequest>,
    signal: AbortSignal,
    enough?: (job: JobRunSummary) => boolean,
  ): Promise<JobRunSummary[]> {
    return allPages(
      this.session.aws,
      signal,
      async (nextToken, abortSignal) => {
        const command = new ListJobRunsCommand({ ...filter, applicationId: this.applicationId, nextToken });
        const page = await this.client.send(command, { abortSignal });
        return [page.jobRuns, page.nextToken];
      },
      enough,
    );
  }
}
