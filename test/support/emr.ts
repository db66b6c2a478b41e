import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import { EMR, type RunJobFlowInput } from '@aws-sdk/client-emr';
import { EMRContainers } from '@aws-sdk/client-emr-containers';
import { type CreateApplicationRequest, EMRServerless } from '@aws-sdk/client-emr-serverless';
import { eventually, STAGING, type TestSandbox } from './sandbox.ts';

export const RELEASE = 'emr-7.13.0';
export const JOB_ROLE = `arn:aws:iam::${STAGING}:role/job`;

/** A job that needs no Spark. test/sandbox/README.md explains the keys. */
export interface JobScript {
  timeline?: { state?: string; stdout?: string; stderr?: string; repeat?: number; seconds?: number }[];
  endless?: boolean;
  exitCode?: number;
  failedAttempts?: number;
  details?: string;
  finalState?: string;
  cancelSeconds?: number;
  /** The text of its Spark event log, or `null` for none. */
  eventLog?: string | null;
}

export interface Behaviour {
  quotas?: boolean;
  logFlushSeconds?: number;
  logDelaySeconds?: number;
  logRotateBytes?: number;
  minuteSeconds?: number;
  startSeconds?: number;
  stopSeconds?: number;
  runBootstrapActions?: boolean;
}

export interface Job {
  runtime: string;
  id: string;
  name: string;
  state: string;
  attempts: number;
}

/** The sandbox's EMR: places to run jobs on, and what has run. */
export class TestEmr {
  private readonly sandbox: TestSandbox;

  constructor(sandbox: TestSandbox) {
    this.sandbox = sandbox;
  }

  serverless = () => new EMRServerless(this.sandbox.clientConfig());
  ec2 = () => new EMR(this.sandbox.clientConfig());
  eks = () => new EMRContainers(this.sandbox.clientConfig());
  behave = (behaviour: Behaviour) => this.sandbox.control<void>('emr/behaviour', behaviour);
  throttled = () => this.sandbox.control<Record<string, number>>('emr/throttled');

  /** Gives a new job name, under which jobs follow the script. */
  async script(script: JobScript = {}): Promise<string> {
    const match = `job-${randomUUID().slice(0, 8)}`;
    await this.sandbox.control('emr/script', { match, ...script });
    return match;
  }

  async jobs(name: string): Promise<Job[]> {
    return (await this.sandbox.control<Job[]>('emr/jobs')).filter((job) => job.name.startsWith(name));
  }

  reaches(name: string, state: string, seconds?: number): Promise<Job> {
    const look = async () => (await this.jobs(name)).find((job) => job.state === state);
    return eventually(`${name} to be ${state}`, look, seconds);
  }

  async readLog(bucket: string, key: string): Promise<string> {
    return gunzipSync(await this.sandbox.getObject(bucket, key)).toString();
  }

  async createApplication(changes: Partial<CreateApplicationRequest> = {}): Promise<string> {
    const created = await this.serverless().createApplication({ releaseLabel: RELEASE, type: 'SPARK', ...changes });
    return String(created.applicationId);
  }

  async createCluster(changes: Partial<RunJobFlowInput> = {}): Promise<string> {
    const created = await this.ec2().runJobFlow({
      Name: 'shared',
      ReleaseLabel: RELEASE,
      Applications: [{ Name: 'Spark' }],
      ServiceRole: 'service',
      JobFlowRole: 'instance',
      Instances: { MasterInstanceType: 'm5.xlarge', InstanceCount: 1, KeepJobFlowAliveWhenNoSteps: true },
      ...changes,
    });
    return String(created.JobFlowId);
  }

  async clusterStatus(ClusterId: string) {
    return (await this.ec2().describeCluster({ ClusterId })).Cluster?.Status;
  }

  clusterReaches(id: string, state: string) {
    return eventually(`${id} to be ${state}`, async () => {
      const status = await this.clusterStatus(id);
      return status?.State === state && status;
    });
  }

  async createVirtualCluster(): Promise<string> {
    const containerProvider = { type: 'EKS', id: 'analytics', info: { eksInfo: { namespace: 'spark' } } } as const;
    return String((await this.eks().createVirtualCluster({ name: 'shared', containerProvider })).id);
  }
}

export function isAlive(pid: number): boolean {
  try {
    // A process that has ended stays listed until something reaps it, which a container may never do.
    return !execFileSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).startsWith('Z');
  } catch (error) {
    if ((error as { status?: number }).status === 1) return false;
    throw error;
  }
}
