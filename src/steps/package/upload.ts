import { requireCachedFile } from '../../core/store/cached-files.ts';
import type { LocalPackage } from '../../core/store/local-package.ts';
import { packageOutputs } from '../../core/store/outputs.ts';
import { fromFolder, readLocalFile } from '../../core/store/package.ts';
import { publishPackage } from '../../core/store/publish.ts';
import { requireStore, storeOf } from '../../core/store/store.ts';
import { connect } from '../../io/aws/connect.ts';
import type { StepContext } from '../../io/context.ts';
import { collectingGarbage } from './memory.ts';
import type { PackageSettings } from './plan.ts';

export interface Uploaded {
  outputs: Record<string, string>;
  uploadedBytes: number;
}

export type Uploader = (built: LocalPackage) => Promise<Uploaded>;

/** Connects apart from uploading, so that wrong credentials can stop the step before a long build. */
export async function connectUploader({ values }: PackageSettings, context: StepContext): Promise<Uploader> {
  const store = requireStore(storeOf(values, await connect(values, context)), 'upload the package');
  return async (built) => {
    const source = fromFolder(built);
    const { absent } = built;
    async function* read(name: string, signal: AbortSignal): AsyncIterable<Uint8Array> {
      if (name === absent?.name) yield* readLocalFile(await requireCachedFile(absent, context), absent, signal);
      else yield* collectingGarbage(source.read(name, signal));
    }
    const published = await publishPackage(store, { ...source, read }, context.reporter);
    const all = packageOutputs(published);
    const names = ['package', 'entry-point-uri', 'venv-archive-uri', 'spark-submit-parameters'] as const;
    return {
      outputs: Object.fromEntries(names.map((name) => [name, all[name]])),
      uploadedBytes: published.uploadedBytes,
    };
  };
}
