import { connect } from '../aws/connect.ts';
import type { StageContext } from '../stage/context.ts';
import type { LocalPackage } from '../store/local-package.ts';
import { packageOutputs } from '../store/outputs.ts';
import { fromFolder } from '../store/package.ts';
import { publishPackage } from '../store/publish.ts';
import { requireStore, storeOf } from '../store/store.ts';
import type { PackageSettings } from './plan.ts';

export interface Uploaded {
  outputs: Record<string, string>;
  uploadedBytes: number;
}

/** Connects now, so that wrong credentials stop the step before the build, and gives the function that uploads. */
export async function prepareUpload(
  { values }: PackageSettings,
  context: StageContext,
): Promise<(built: LocalPackage) => Promise<Uploaded>> {
  const store = requireStore(storeOf(values, await connect(values, context)), 'upload the package');
  return async (built) => {
    const published = await publishPackage(store, fromFolder(built), context.reporter);
    const all = packageOutputs(published);
    const names = ['package', 'entry-point-uri', 'venv-archive-uri', 'spark-submit-parameters'] as const;
    return {
      outputs: Object.fromEntries(names.map((name) => [name, all[name]])),
      uploadedBytes: published.uploadedBytes,
    };
  };
}
