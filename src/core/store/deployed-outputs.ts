import type { StageStore } from './open.ts';
import type { PackageOutputs } from './outputs.ts';
import { packageOutputs } from './outputs.ts';
import type { PublishedPackage } from './package.ts';
import { deploymentsIn, readRecord } from './record.ts';

/** What `${package.X}` stands for once a package is in a stage. Only the stage's record knows where its image went. */
export async function deployedPackageOutputs(
  published: PublishedPackage,
  { store, stackName }: Pick<StageStore, 'store' | 'stackName'>,
): Promise<PackageOutputs> {
  const { manifest, digest } = published;
  if (manifest.kind !== 'python' || !manifest.image || !store) return packageOutputs(published);
  const deployments = deploymentsIn(await readRecord(store, stackName));
  return packageOutputs(published, deployments.find((deployment) => deployment.digest === digest)?.imageUri);
}
