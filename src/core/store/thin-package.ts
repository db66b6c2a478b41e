import { createReadStream } from 'node:fs';
import { requireCachedFile } from './cached-files.ts';
import { verified } from './checksum-stream.ts';
import type { LocalPackage } from './local-package.ts';
import { CHUNK_BYTES } from './local-package.ts';
import type { PackageFile } from './manifest.ts';
import { sortedJson } from './manifest.ts';
import type { OpenedPackage } from './package.ts';
import { findPublished, fromFolder, missingFiles, placedIn, readLocalFile } from './package.ts';
import { readRecord } from './record.ts';
import type { Store } from './store.ts';

async function drain(chunks: AsyncIterable<Uint8Array>): Promise<void> {
  for await (const _ of chunks);
}

/** Whether the stage's current package has this very file, whose bytes were checked when it was published. */
async function isDeployed(file: PackageFile, store: Store, stackName: string): Promise<boolean> {
  const { current } = await readRecord(store, stackName);
  const deployed = current && (await findPublished(store, current.digest));
  return deployed?.manifest.files.some((known) => sortedJson(known) === sortedJson(file)) ?? false;
}

type Read = (signal: AbortSignal) => AsyncIterable<Uint8Array>;

/** The digest covers a file's content and its key names its bytes, so something has to show that the two agree. */
async function locate(file: PackageFile, own: OpenedPackage, store: Store, stackName: string): Promise<Read> {
  const { aws } = store.bucket;
  if ((await missingFiles(store, [file])).length === 0) {
    const read: Read = (signal) => placedIn(store, own).read(file.name, signal);
    if (!(await isDeployed(file, store, stackName))) await aws.retry((signal) => drain(read(signal)));
    return read;
  }
  const path = await requireCachedFile(file, aws.context);
  await drain(verified(createReadStream(path, { highWaterMark: CHUNK_BYTES }), file, `${file.name} in GitHub's cache`));
  return (signal) => readLocalFile(path, file, signal);
}

/** A package whose folder lacks `file`. Publishing finds it in the stage's bucket, or else in GitHub's cache. */
export function openThin(local: LocalPackage, file: PackageFile, stackName: string): OpenedPackage {
  const own = fromFolder(local);
  let located: Read | undefined;
  return {
    ...own,
    async complete(store) {
      located = await locate(file, own, store, stackName);
    },
    read: (name, signal) => (name === file.name && located ? located(signal) : own.read(name, signal)),
  };
}
