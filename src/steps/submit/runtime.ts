import type { Architecture } from '../../core/emr/releases/release.ts';
import type { Values } from '../../core/settings/schema.ts';
import type { submitJob } from '../../core/settings/schemas/submit-job.ts';
import type { Settings } from '../../core/settings/settings.ts';
import type { AwsSession } from '../../io/aws/session.ts';
import type { Tags } from '../../io/aws/tags.ts';
import type { StepContext } from '../../io/context.ts';
import type { LogPlace } from './logs/places.ts';
import type { SparkCommand } from './spark/command.ts';

export type SubmitSettings = Settings<typeof submitJob>;
export type SubmitValues = Values<typeof submitJob>;

export type RuntimeKind = 'serverless' | 'ec2' | 'new-cluster' | 'eks';

/** Where a job runs. It is JSON, so the post step can open the same runtime. */
export interface Target {
  kind: RuntimeKind;
  /** Of the application, cluster or virtual cluster. Empty for a cluster that is yet to be made. */
  id: string;
}

export interface Session {
  aws: AwsSession;
  context: StepContext;
}

/** What a package must fit. Each is absent where the service does not say. */
export interface Platform {
  release?: string;
  architecture?: Architecture;
  hasCustomImage?: boolean;
}

/** What tells one submit's job from every other, even before its id is known. */
export interface Marker {
  token: string;
  name: string;
  /** The job was created after this time. */
  since: number;
}

export interface JobSpec {
  marker: Marker;
  command: SparkCommand;
  values: SubmitValues;
  platform: Platform;
  /** The folder in `bucket` for logs that have no other place. */
  defaultLogUri: string | undefined;
  /** Uploads a local file by its hash and gives its URI. A URI is given back as it is. */
  upload(reference: string): Promise<string>;
}

/** Sends the start request once, with no retry, and gives the job's id. */
export type Send = (options: { token: string; tags: Tags }, signal: AbortSignal) => Promise<string | undefined>;

export type Phase = 'waiting' | 'running' | 'cancelling' | 'succeeded' | 'failed' | 'cancelled' | 'unknown';

export interface Billed {
  vcpuHours: number;
  memoryGbHours: number;
  storageGbHours: number;
}

export interface JobStatus {
  /** In the service's own words. */
  state: string;
  phase: Phase;
  details?: string;
  name?: string;
  attempt?: number;
  /** The job has failed with attempts left, so the failure may not be final. */
  mayRetry?: boolean;
  streaming?: boolean;
  /** The job's own cluster is still up. */
  holdsCluster?: boolean;
  /** It has logs to wait for, even if it was never seen to run. */
  expectsLogs?: boolean;
  createdAt?: number;
  startedAt?: number;
  endedAt?: number;
  billed?: Billed;
  /** The S3 folder of this job's logs. */
  logUri?: string;
  /** Where to look for logs. On YARN the driver's can be found only once the step has named its application. */
  logPlaces(yarnApplication: string | undefined): LogPlace[];
}

/** All that differs between EMR's runtimes. */
export interface Runtime {
  /** Such as "EMR Serverless application 00f1". */
  title: string;
  /** Whether the start request takes an idempotency token. */
  hasToken: boolean;
  /** Whether a finished job states its billed resources. */
  reportsBill?: boolean;
  /** The pause between status calls, within the API's quota. */
  pollInterval(elapsed: number): number;
  /** How long after a job's end its logs may arrive. */
  logDelay: number;
  /** Reads the target. It is called before `prepare`, and before following a job. */
  inspect(): Promise<Platform>;
  /** Checks the job against the target and builds its request. */
  prepare(job: JobSpec): Promise<Send>;
  /** Whether the target's state changed under a refused start. If so, it returns once a start is worth another try. */
  waitOut?(refusal: unknown): Promise<boolean>;
  /** The jobs that carry the marker. */
  find(marker: Marker, signal: AbortSignal): Promise<string[]>;
  /** The newest job of this name. */
  newest?(name: string): Promise<string | undefined>;
  /** The unfinished streaming jobs of this name and stack, where the runtime has such jobs. */
  activeStreams?(name: string, owner: string): Promise<string[]>;
  /** The outputs by which a later step finds the job, where its id is not enough. One try. */
  identify?(id: string, signal: AbortSignal): Promise<Record<string, string>>;
  /** One try. */
  status(id: string, signal: AbortSignal): Promise<JobStatus>;
  /** One try. */
  cancel(id: string, signal: AbortSignal): Promise<unknown>;
  /** The arguments of the AWS CLI that do the same as `cancel`. */
  cancelArguments(id: string): string;
  /** The arguments of the AWS CLI that list the target's jobs. */
  listArguments: string;
}

export function hasEnded({ phase }: JobStatus): boolean {
  return phase === 'succeeded' || phase === 'failed' || phase === 'cancelled';
}

const RETRY_PATIENCE = 20_000;

/** Whether an end that has been seen for this long is more than the gap between two attempts. */
export function isFinal({ mayRetry }: JobStatus, lasted: number): boolean {
  return !mayRetry || lasted >= RETRY_PATIENCE;
}
