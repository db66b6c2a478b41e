import { beforeAll, beforeEach } from '@jest/globals';
import { JOB_ROLE, RELEASE, TestEmr } from './emr.ts';
import { type StepOptions, type StepResult, startAction } from './runner.ts';
import { type SandboxSetup, useSandbox } from './sandbox.ts';
import { makeWorkspace } from './workspace.ts';

export type Inputs = Record<string, string>;

export const BUCKET = 'artifacts';
/** For scripted jobs, which fetch nothing. */
export const SCRIPT = `s3://${BUCKET}/main.py`;

export interface RuntimeCase {
  runtime: string;
  /** Makes a place to run jobs on, and gives the inputs that name it. */
  create(emr: TestEmr): Promise<Inputs>;
  success: string;
  start: string;
  cancel: string;
}

export const SERVERLESS: RuntimeCase = {
  runtime: 'Serverless',
  create: async (emr) => ({ 'application-id': await emr.createApplication(), 'execution-role-arn': JOB_ROLE }),
  success: 'SUCCESS',
  start: 'StartJobRun',
  cancel: 'CancelJobRun',
};

export const EC2: RuntimeCase = {
  runtime: 'EC2',
  create: async (emr) => ({
    'cluster-id': await emr.createCluster({ LogUri: `s3://${BUCKET}/clusters`, StepConcurrencyLevel: 10 }),
  }),
  success: 'COMPLETED',
  start: 'AddJobFlowSteps',
  cancel: 'CancelSteps',
};

export const EKS: RuntimeCase = {
  runtime: 'EKS',
  create: async (emr) => ({
    'virtual-cluster-id': await emr.createVirtualCluster(),
    'execution-role-arn': JOB_ROLE,
    release: RELEASE,
  }),
  success: 'COMPLETED',
  start: 'StartJobRun',
  cancel: 'CancelJobRun',
};

export const RUNTIMES = [SERVERLESS, EC2, EKS];

/** A sandbox with a bucket, for the enclosing file or `describe`, and ways to run submit-job against it. */
export function useSubmitJob(setup?: SandboxSetup) {
  const sandbox = useSandbox(setup);
  const empty = makeWorkspace();
  beforeAll(() => sandbox.createBucket(BUCKET));
  beforeEach(() => Promise.all([sandbox.control('emr/reset'), sandbox.clearFaults(), sandbox.clearCalls()]));

  const start = (inputs: Inputs, options: Partial<StepOptions> = {}) =>
    startAction('submit-job', {
      workspace: empty,
      env: sandbox.env(),
      ...options,
      with: { bucket: BUCKET, ...inputs },
    });
  const submit = (inputs: Inputs, options?: Partial<StepOptions>) => start(inputs, options).done;
  return { sandbox, emr: new TestEmr(sandbox), start, submit };
}

/** The text of a failed step's error annotations. A step that passed fails the test, with its log. */
export function errorsOf(result: StepResult): string {
  if (result.exitCode === 0) throw new Error(`Expected the step to fail:\n${result.log}`);
  return result.errors.map(({ title, message }) => [title, message].filter(Boolean).join(': ')).join('\n');
}
