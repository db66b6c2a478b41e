import type { Architecture } from '../../io/containers/architecture.ts';
import { UserError } from '../../io/reporting/errors.ts';
import type { Reporter } from '../../io/reporting/reporter.ts';
import { parseLabel } from '../emr/releases/label.ts';
import { findRelease } from '../emr/releases/release.ts';
import type { DescribedTarget } from '../emr/targets.ts';
import type { Manifest, PythonManifest } from '../store/manifest.ts';
import type { JobValues } from './job.ts';

/** What a package must fit. Each is absent where the service does not say. */
export interface Platform {
  release?: string;
  architecture?: Architecture;
  hasCustomImage?: boolean;
}

export function platformOf({ application, cluster }: DescribedTarget): Platform {
  if (!application) return { release: cluster?.ReleaseLabel };
  const workers = Object.values(application.workerTypeSpecifications ?? {});
  return {
    release: application.releaseLabel,
    architecture: application.architecture === 'ARM64' ? 'arm64' : 'x86_64',
    hasCustomImage: [application, ...workers].some(({ imageConfiguration }) => imageConfiguration?.imageUri),
  };
}

/** What the job will run on: the target's own release and CPU, or else those that the settings or package ask for. */
export function choosePlatform(
  target: Platform,
  { release, newCluster }: JobValues,
  manifest: Manifest | undefined,
): Platform {
  return {
    ...target,
    release: target.release ?? release ?? manifest?.release,
    architecture: target.architecture ?? newCluster?.architecture ?? manifest?.architecture,
  };
}

export function runsOtherRelease(target: Platform, release: string | undefined): boolean {
  return !!target.release && !!release && parseLabel(target.release)?.base !== parseLabel(release)?.base;
}

function pythonMismatch(manifest: PythonManifest, release: string): string | undefined {
  const [built, target] = [findRelease(manifest.release), findRelease(release)];
  // If the package's Python is not its release's default, the user chose it, and has installed it on the target.
  const isChosen = built?.pythonVersion !== manifest.pythonVersion;
  if (!target || target.pythonVersion === manifest.pythonVersion) return undefined;
  if (isChosen && (built ?? target).glibc === target.glibc) return undefined;
  return `was built for ${manifest.release} with Python ${manifest.pythonVersion}, but the target runs ${release} with Python ${target.pythonVersion}`;
}

function sparkMajor(release: string): string | undefined {
  return findRelease(release)?.sparkVersion.split('.')[0];
}

/** Refuses a package whose interpreter or native files the workers could not run. */
export function checkPackageFits(
  manifest: Manifest,
  { release = '', architecture, hasCustomImage }: Platform,
  reporter: Reporter,
): void {
  if (manifest.kind === 'jar') {
    const [built, target] = [sparkMajor(manifest.release), sparkMajor(release)];
    if (built && target && built !== target) {
      reporter.warn(
        `The jar was packaged for ${manifest.release} (Spark ${built}), and runs on ${release} (Spark ${target}).`,
      );
    }
    return;
  }
  const mismatch = pythonMismatch(manifest, release);
  if (mismatch) {
    const remedy = `Package it again with "release: ${parseLabel(release)?.base}", or run it on ${manifest.release}.`;
    throw new UserError(`The package ${mismatch}.`, { remedy });
  }
  if (manifest.image && hasCustomImage === false) {
    throw new UserError("The package's dependencies are in a custom image, but the application uses none.", {
      remedy:
        'Deploy the package with deploy-stage and "image-repository" first, which gives the application its image.',
    });
  }
  if (architecture && architecture !== manifest.architecture) {
    throw new UserError(`The package was built for ${manifest.architecture}, but the target runs on ${architecture}.`, {
      remedy: `Package it again with "architecture: ${architecture}".`,
    });
  }
}
