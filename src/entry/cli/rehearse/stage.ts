import type { Config, Inputs } from '../../../core/settings/config.ts';
import { settingsFrom } from '../../../core/settings/load.ts';
import type { ActionSchema, Values } from '../../../core/settings/schema.ts';
import { deployStage } from '../../../core/settings/schemas/deploy-stage.ts';
import { integTest } from '../../../core/settings/schemas/integ-test.ts';
import { rehearse } from '../../../core/settings/schemas/rehearse.ts';
import { submitJob } from '../../../core/settings/schemas/submit-job.ts';
import { ensurePublished, openPackage, parsePackageReference } from '../../../core/store/open.ts';
import { packageOutputs } from '../../../core/store/outputs.ts';
import { storeOf } from '../../../core/store/store.ts';
import { parseArn } from '../../../io/aws/arn.ts';
import { connect } from '../../../io/aws/connect.ts';
import type { AwsSession } from '../../../io/aws/session.ts';
import { readStackOutputs } from '../../../io/aws/stack-outputs.ts';
import { runInTerminal } from '../run-step.ts';
import type { Sandbox } from '../sandbox/index.ts';
import type { Session } from '../session.ts';
import { bootstrapCdk } from './cdk.ts';
import { type Platform, withPlatformHint } from './platform.ts';
import { createBuckets, createRepository, seed } from './storage.ts';
import { standInTarget } from './targets.ts';
import type { Step } from './timeline.ts';

const DEFAULT_ACCOUNT = '123456789012';
const DEFAULT_REGION = 'us-east-1';

/** What the steps of one rehearsal share. */
export interface Rehearsal {
  config: Config;
  /** The command's flags. */
  inputs: Inputs;
  /** Those of them that every action takes. */
  shared: Inputs;
  session: Session;
  platform: Platform;
  sandbox(): Promise<Sandbox>;
  /** What was not really exercised, beside what the sandbox itself names. */
  notes: Set<string>;
  /** The package's folder, once it is built. */
  package?: string;
}

/** Signs in to set the scene. That is no part of the pipeline, so it is not reported. */
function administrator(context: Session): Promise<AwsSession> {
  return connect({}, { ...context, reporter: Object.create(context.reporter, { info: { value: () => undefined } }) });
}

/** One stage of a rehearsal. Its steps share exported variables, as those of a workflow's job do. */
class RehearsedStage {
  private readonly rehearsal: Rehearsal;
  private readonly inputs: Inputs;
  readonly values: Values<typeof deployStage>;

  constructor(stage: string | undefined, rehearsal: Rehearsal) {
    this.rehearsal = rehearsal;
    this.inputs = { ...rehearsal.shared, stage };
    this.values = settingsFrom(deployStage, rehearsal.config, { ...rehearsal.session, inputs: this.inputs }).values;
  }

  async deploy(): Promise<void> {
    this.rehearsal.session.reporter.variables = {};
    const context = await this.session();
    const aws = await administrator(context);
    if (this.values.bucket) await createBuckets(aws, `s3://${this.values.bucket}`);
    if (this.values.cdkApp) await bootstrapCdk(aws, this.values.cdkApp, context);
    const repository = this.values.imageRepository && (await createRepository(aws, this.values.imageRepository));
    const inputs = { ...this.inputs, package: this.rehearsal.package, 'image-repository': repository };
    await runInTerminal(deployStage, inputs, context);
    await seed(aws, (await this.resolve(rehearse, this.rehearsal.inputs)).seed, context);
  }

  async job(): Promise<void> {
    const context = await this.session();
    const aws = await administrator(context);
    const values = await this.resolve(submitJob);
    await createBuckets(aws, values);
    const target = await standInTarget(aws, values, this.rehearsal.platform);
    if (Object.keys(target).length > 0) {
      this.rehearsal.notes.add("The job's own application or cluster, which no stack creates. A new one stood in.");
    }
    // As in the stage workflow: a job that was only started has verified nothing.
    await runInTerminal(submitJob, { ...this.inputs, ...target, wait: 'true' }, context).catch((error: unknown) => {
      throw withPlatformHint(error, this.rehearsal.platform);
    });
  }

  async integrationTest(): Promise<void> {
    await runInTerminal(integTest, this.inputs, await this.session());
  }

  private async session(): Promise<Session> {
    const { accountId, roleToAssume, awsRegion } = this.values;
    const role = roleToAssume.at(-1);
    const account = role ? parseArn(role).accountId : (accountId ?? DEFAULT_ACCOUNT);
    const { session, sandbox } = this.rehearsal;
    const env = (await sandbox()).env({ account, region: awsRegion ?? DEFAULT_REGION });
    return { ...session, env: { ...session.reporter.variables, ...env } };
  }

  private async resolve<S extends ActionSchema>(schema: S, flags: Inputs = {}): Promise<Values<S>> {
    const context = await this.session();
    const aws = await administrator(context);
    const { stackName } = this.values;
    const store = storeOf(this.values, aws);
    return settingsFrom(schema, this.rehearsal.config, { ...context, inputs: { ...flags, ...this.inputs } }).resolve({
      outputs: () => readStackOutputs(aws, stackName),
      package: async () => {
        const opened = await openPackage(parsePackageReference('current', context.workspace), {
          aws,
          store,
          stackName,
        });
        return packageOutputs(await ensurePublished(opened, store, context.reporter));
      },
    });
  }
}

/** A deploy, then the stage's `verify` steps. */
export function stageSteps(stage: string | undefined, rehearsal: Rehearsal): Step[] {
  const rehearsed = new RehearsedStage(stage, rehearsal);
  const { verify } = rehearsed.values;
  const steps = [
    { stage, name: 'deploy', run: () => rehearsed.deploy() },
    verify.includes('submit-job') && { stage, name: 'job', run: () => rehearsed.job() },
    verify.includes('integ-test') && { stage, name: 'integration test', run: () => rehearsed.integrationTest() },
  ];
  return steps.filter((step) => step !== false);
}
