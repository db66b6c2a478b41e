import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { requireCachedFile } from '../../core/store/cached-files.ts';
import { verified } from '../../core/store/checksum-stream.ts';
import type { LocalPackage } from '../../core/store/local-package.ts';
import { CHUNK_BYTES } from '../../core/store/local-package.ts';
import { packageOutputs } from '../../core/store/outputs.ts';
import { fileNamed, fromFolder } from '../../core/store/package.ts';
import { publishPackage } from '../../core/store/publish.ts';
import { requireStore, storeOf } from '../../core/store/store.ts';
import { connect } from '../../io/aws/connect.ts';
import type { StepContext } from '../../io/context.ts';
import type { PackageSettings } from './plan.ts';

export interface Uploaded {
  outputs: Record<string, string>;
  uploadedBytes: number;
}

export type Uploader = (built: LocalPackage) => Promise<Uploaded>;

/** Each chunk overwrites the last, which the uploader has copied by then. A stream would leave them all as garbage. */
async function* chunksOf(path: string, signal: AbortSignal): AsyncIterable<Uint8Array> {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, (await file.stat()).size + 1));
    for (
      let count = (await file.read({ buffer })).bytesRead;
      count > 0;
      count = (await file.read({ buffer })).bytesRead
    ) {
      signal.throwIfAborted();
      yield buffer.subarray(0, count);
    }
  } finally {
    await file.close();
  }
}

/** Connects apart from uploading, so that wrong credentials can stop the step before a long build. */
export async function connectUploader({ values }: PackageSettings, context: StepContext): Promise<Uploader> {
  const store = requireStore(storeOf(values, await connect(values, context)), 'upload the package');
  return async (built) => {
    const { folder, manifest, absent } = built;
    async function* read(name: string, signal: AbortSignal): AsyncIterable<Uint8Array> {
      const path = name === absent?.name ? await requireCachedFile(absent, context) : join(folder, name);
      yield* verified(chunksOf(path, signal), { ...fileNamed(manifest, name), contentSha256: undefined }, path);
    }
    const published = await publishPackage(store, { ...fromFolder(built), read }, context.reporter);
    const all = packageOutputs(published);
    const names = ['package', 'entry-point-uri', 'venv-archive-uri', 'spark-submit-parameters'] as const;
    return {
      outputs: Object.fromEntries(names.map((name) => [name, all[name]])),
      uploadedBytes: published.uploadedBytes,
    };
  };
}
