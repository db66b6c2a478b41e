import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { type SparkLaunch, sparkLaunch } from '../../core/jobs/spark/launch.ts';
import type { LateSources } from '../../core/settings/settings.ts';
import type { Manifest } from '../../core/store/manifest.ts';
import { ensurePublished, openPackage, parsePackageReference } from '../../core/store/open.ts';
import { packageOutputs } from '../../core/store/outputs.ts';
import type { OpenedPackage, PublishedPackage } from '../../core/store/package.ts';
import { publishFile } from '../../core/store/publish.ts';
import { requireStore, type Store, storeOf } from '../../core/store/store.ts';
import { joinKey } from '../../io/aws/s3-uri.ts';
import { SettingsError } from '../../io/reporting/errors.ts';
import { isLocal, uploadListedFiles } from './local-files.ts';
import { checkPackageFits, choosePlatform } from './platform.ts';
import type { JobSpec, Platform, RuntimeKind, Session, SubmitSettings, SubmitValues } from './runtime.ts';
import { sparkCommand, userConf } from './spark/command.ts';
import { launchKindOf } from './target.ts';
import { problemsWith } from './validate.ts';

// The runner's clock may be ahead of AWS's.
const CLOCK_SKEW = 5 * 60_000;

/** A job that is ready to start, and the package that it runs, if any. */
export interface Plan {
  job: JobSpec;
  manifest?: Manifest;
  digest?: string;
}

/** Turns the settings into a job. It opens and publishes the package only when and if that is needed. */
export class Planner {
  private readonly settings: SubmitSettings;
  private readonly session: Session;
  private readonly store: Store | undefined;
  private opened: Promise<OpenedPackage> | undefined;
  private published: Promise<PublishedPackage> | undefined;

  constructor(settings: SubmitSettings, session: Session) {
    this.settings = settings;
    this.session = session;
    this.store = storeOf(settings.values, session.aws);
  }

  /** The values with every reference filled in. */
  resolve(): Promise<SubmitValues> {
    const { settings, session } = this;
    const sources: LateSources = {
      outputs: async () =>
        (await import('../../io/aws/stack-outputs.ts')).readStackOutputs(session.aws, settings.values.stackName),
      package: async () => packageOutputs(await this.publish()),
    };
    return settings.resolve(sources);
  }

  /** Checks the job against the target, then uploads what it needs. */
  async plan(values: SubmitValues, kind: RuntimeKind, target: Platform): Promise<Plan> {
    const { settings, store } = this;
    const { workspace, reporter, clock } = this.session.context;
    const problems = await problemsWith(settings, values, workspace);
    if (problems.length > 0) throw new SettingsError(problems);
    const opened = await (values.entryPoint ? this.opened : this.open());
    const platform = choosePlatform(target, settings, opened?.manifest);
    if (opened) checkPackageFits(opened.manifest, platform, reporter);
    const upload = (reference: string): Promise<string> => this.upload(reference);
    const launch = await this.launch(values, kind);
    const conf = await uploadListedFiles(userConf(values, launchKindOf(kind, values)), upload);
    const name = values.jobName ?? values.stackName;
    const job = {
      // Random, since nothing that GitHub tells a step sets it apart from another matrix leg with the same inputs.
      marker: { token: randomBytes(8).toString('hex'), name, since: clock.now() - CLOCK_SKEW },
      command: sparkCommand(launch, conf, values),
      defaultLogUri: store?.bucket.uri(joinKey(store.root, 'logs/')),
      values,
      platform,
      upload,
    };
    return { job, manifest: opened?.manifest, digest: opened?.digest };
  }

  private async launch(values: SubmitValues, kind: RuntimeKind): Promise<SparkLaunch> {
    if (values.entryPoint) return { entryPoint: await this.upload(values.entryPoint), archives: [], conf: {} };
    const { manifest, uriOf } = await this.publish();
    return sparkLaunch(manifest, uriOf, launchKindOf(kind, values));
  }

  private async upload(reference: string): Promise<string> {
    if (!isLocal(reference)) return reference;
    const { workspace, reporter } = this.session.context;
    const uri = await publishFile(requireStore(this.store, `upload ${reference}`), resolve(workspace, reference));
    reporter.info(`${reference} is at ${uri}`);
    return uri;
  }

  private open(): Promise<OpenedPackage> {
    const { package: reference = 'current', stackName } = this.settings.values;
    const { aws, context } = this.session;
    this.opened ??= openPackage(parsePackageReference(reference, context.workspace), {
      aws,
      store: this.store,
      stackName,
    });
    return this.opened;
  }

  private publish(): Promise<PublishedPackage> {
    this.published ??= this.open().then((opened) => ensurePublished(opened, this.store, this.session.context.reporter));
    return this.published;
  }
}
