import * as z from 'zod/mini';
import { UserError } from '../../io/reporting/errors.ts';
import { jsonText } from '../store/json-files.ts';
import { deploymentsIn, readRecord } from '../store/record.ts';
import type { Store } from '../store/store.ts';
import { stageKey } from '../store/store.ts';
import type { Baseline, PassingRun } from './baseline.ts';
import { chooseBaseline } from './baseline.ts';

const FORMAT_VERSION = 1;
const MAX_DEPLOYMENTS = 20;
const MAX_BYTES = 5_000_000;
const MAX_WRITE_ATTEMPTS = 20;

const count = z.number();
// Loose, so that keys which a newer version added survive a write by this one.
const historySchema = z.looseObject({
  formatVersion: z.literal(FORMAT_VERSION),
  runs: z.array(
    z.looseObject({
      deployment: z.string(),
      jobId: z.string(),
      isRollback: z.optional(z.boolean()),
      figures: z.looseObject({
        ...{ rowsRead: count, rowsWritten: count, bytesRead: count, bytesWritten: count },
        ...{ shuffleBytes: count, spillBytes: count, milliseconds: count, costUsd: z.optional(count) },
        joins: z.array(z.looseObject({ name: z.string(), strategy: z.string() })),
      }),
    }),
  ),
});

/** The folder of all that a stage remembers of its jobs' profiles. */
export function historyPrefix(store: Store, stackName: string): string {
  return stageKey(store, stackName, 'profiles/');
}

/** The passing runs of a stage's jobs, as one of its deployments sees them. */
export class History {
  private readonly store: Store;
  private readonly stackName: string;
  private readonly deployment: string;
  /** The days of a backfill would otherwise keep undoing each other's conditional writes. */
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(store: Store, stackName: string, deployment: string) {
    this.store = store;
    this.stackName = stackName;
    this.deployment = deployment;
  }

  async baselineOf(job: string): Promise<Baseline | undefined> {
    const { runs } = await this.load(job);
    if (runs.every(({ deployment }) => deployment === this.deployment)) return undefined;
    return chooseBaseline(this.deployment, runs, deploymentsIn(await readRecord(this.store, this.stackName)));
  }

  add(job: string, run: Omit<PassingRun, 'deployment'>): Promise<void> {
    const write = this.lastWrite.then(() => this.write(job, { deployment: this.deployment, ...run }));
    this.lastWrite = write.catch(() => undefined);
    return write;
  }

  /** Waives the limits on a change for every job of the deployment, from now on. */
  async accept({ actor, runUrl }: { actor?: string; runUrl?: string }): Promise<void> {
    await this.store.bucket.writeJson(this.keyOf('accepted', this.deployment), jsonText({ actor, runUrl }));
  }

  async isAccepted(): Promise<boolean> {
    return (await this.store.bucket.sizeOf(this.keyOf('accepted', this.deployment))) !== undefined;
  }

  private keyOf(folder: string, name: string): string {
    return `${historyPrefix(this.store, this.stackName)}${folder}/${encodeURIComponent(name)}.json`;
  }

  private async load(job: string): Promise<{ runs: PassingRun[]; etag?: string }> {
    const key = this.keyOf('jobs', job);
    const found = await this.store.bucket.readText(key, MAX_BYTES);
    if (!found) return { runs: [] };
    try {
      return { runs: historySchema.parse(JSON.parse(found.text)).runs, etag: found.etag };
    } catch {
      throw new UserError(`${this.store.bucket.uri(key)} is not a list of runs that this version can read.`, {
        remedy: 'Use the version of emr-actions that wrote it, or delete it to start without a baseline.',
      });
    }
  }

  private async write(job: string, run: PassingRun): Promise<void> {
    const key = this.keyOf('jobs', job);
    for (let attempt = 0; attempt < MAX_WRITE_ATTEMPTS; attempt++) {
      const { runs, etag } = await this.load(job);
      const kept = [run, ...runs.filter(({ deployment }) => deployment !== run.deployment)].slice(0, MAX_DEPLOYMENTS);
      if (await this.store.bucket.writeJson(key, jsonText({ formatVersion: FORMAT_VERSION, runs: kept }), etag)) return;
    }
    throw new UserError(`Could not write ${this.store.bucket.uri(key)}: other runs kept changing it.`);
  }
}
