import { mkdir, mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Runtime } from '../../core/emr/releases/release.ts';
import type { PackageFile, PythonManifest } from '../../core/store/manifest.ts';
import { withCachedFolder } from '../../io/cache/index.ts';
import type { StepContext } from '../../io/context.ts';
import { linkFile } from '../../io/files/tree.ts';
import { mustRun } from '../../io/process/run.ts';
import { APPLICATION_HOOK } from './application-hook.ts';
import { listFolder } from './archive/entries.ts';
import type { BuildRequest } from './builders/builder.ts';
import { buildFromWheels, NeedsCompilerError } from './builders/wheels.ts';
import type { CheckTarget } from './checks/native.ts';
import { type Contents, checkContents } from './environment/contents.ts';
import { within } from './environment/distributions.ts';
import { sitePackagesOf, virtualEnvironment } from './environment/layout.ts';
import { holdsSpark } from './environment/normalize.ts';
import { ENVIRONMENT_FILE, type PackedEnvironment, packEnvironment } from './environment/pack.ts';
import { keepYoungHeapSmall } from './memory.ts';
import { builderOf } from './plan.ts';

/** Raise it when the same pins would give another archive, so that older cache entries are passed over. */
const ARCHIVE_REVISION = 1;
const DESCRIPTION_FILE = 'environment.json';

interface Origin {
  builder: string;
  /** Why `auto` turned to a container. */
  reason?: string;
}

export interface Dependencies extends Contents, Origin {
  /** They lie in the build folder. */
  files: PackageFile[];
  roles: Pick<PythonManifest, 'environment' | 'sharedPython' | 'image'>;
  /** With the Python that an image really has. */
  runtime: Runtime;
  omitted: string[];
  cacheHit: boolean;
  /** Folders on this machine from which the dependencies can be imported. */
  sitePackages(): Promise<string[]>;
}

interface Job {
  request: BuildRequest;
  target: CheckTarget;
  buildFolder: string;
  context: StepContext;
}

async function install({ request, context }: Job): Promise<Origin & { folder: string }> {
  const builder = builderOf(request.settings);
  const inContainer = async (reason?: string): Promise<Origin & { folder: string }> => {
    const { buildInContainer } = await import('./builders/container.ts');
    return { builder: 'container', reason, folder: await buildInContainer(request, context) };
  };
  if (builder === 'container' && (await request.resolve()).pins.length > 0) return inContainer();
  try {
    return { builder: 'wheels', folder: await buildFromWheels(request, context) };
  } catch (error) {
    if (builder !== 'auto' || !(error instanceof NeedsCompilerError)) throw error;
    context.reporter.info(`${error.reason}\nSo the dependencies are built in the release's image.`);
    return inContainer(error.reason.split('\n')[0]);
  }
}

function described({
  file,
  sharedPython,
  ...rest
}: PackedEnvironment & Origin): Omit<Dependencies, 'runtime' | 'omitted' | 'cacheHit' | 'sitePackages'> {
  return { ...rest, files: [file], roles: { environment: file.name, ...(sharedPython && { sharedPython }) } };
}

async function unpackedSite({ request, buildFolder, context }: Job): Promise<string[]> {
  const folder = await mkdtemp(join(request.scratch, 'site-'));
  await mustRun('tar', ['-xzf', join(buildFolder, ENVIRONMENT_FILE), '-C', folder], {
    env: context.env,
    signal: context.signal,
    failure: 'Could not unpack the environment',
  });
  return [join(folder, sitePackagesOf(request.runtime))];
}

async function fromPins(job: Job): Promise<Dependencies> {
  const { request, target, buildFolder, context } = job;
  const { runtime, architecture, settings } = request;
  const { fingerprint, omitted, pins } = await request.resolve();
  let installed: string | undefined;
  const sitePackages = async (): Promise<string[]> => (installed ? [installed] : unpackedSite(job));
  const fill = async (entry: string): Promise<void> => {
    const { folder, ...origin } = await install(job);
    installed = folder;
    const packed = await packEnvironment(
      virtualEnvironment(listFolder(folder), runtime),
      entry,
      target,
      context.signal,
    );
    await writeFile(join(entry, DESCRIPTION_FILE), JSON.stringify({ ...packed, ...origin }));
  };
  const { skipChecks, cache } = settings.values;
  const inputs = [
    ARCHIVE_REVISION,
    APPLICATION_HOOK,
    fingerprint,
    runtime,
    architecture,
    builderOf(settings),
    skipChecks,
  ];
  const wanted = { name: 'package-dependencies', inputs, enabled: cache && pins.length > 0, fill };
  return withCachedFolder(wanted, context, async ({ folder, hit }) => {
    linkFile(join(folder, ENVIRONMENT_FILE), join(buildFolder, ENVIRONMENT_FILE));
    const packed: PackedEnvironment & Origin = JSON.parse(await readFile(join(folder, DESCRIPTION_FILE), 'utf8'));
    return { ...described(packed), runtime, omitted, cacheHit: hit, sitePackages };
  });
}

async function fromDockerfile(job: Job): Promise<Dependencies> {
  const { request, target, buildFolder, context } = job;
  const { buildFromDockerfile } = await import('./builders/dockerfile.ts');
  const { readArchive } = await import('./archive/read.ts');
  const archive = await buildFromDockerfile(request, context);
  const unpacked = join(request.scratch, 'unpacked');
  await mkdir(unpacked);
  const entries = await readArchive(archive, unpacked, context.signal);
  const packed = await packEnvironment(entries, buildFolder, target, context.signal);
  const omitted = holdsSpark(within(entries, sitePackagesOf(request.runtime)));
  return {
    ...described({ ...packed, builder: 'dockerfile' }),
    runtime: request.runtime,
    omitted,
    cacheHit: false,
    sitePackages: () => unpackedSite(job),
  };
}

async function fromImage({ request, target, buildFolder, context }: Job): Promise<Dependencies> {
  const { buildImage } = await import('./builders/image.ts');
  const { folder, manifest, blobs, pythonPath, pythonVersion, sitePackages, cacheHit } = await buildImage(
    request,
    context,
  );
  const runtime = { ...request.runtime, pythonPath, pythonVersion };
  const site = sitePackages.flatMap((path) => listFolder(path));
  const contents = checkContents(site, [], { ...target, runtime });
  const files = [manifest, ...blobs];
  for (const { name } of files) linkFile(join(folder, name), join(buildFolder, name));
  const roles = { image: { manifest: manifest.name, blobs: blobs.map(({ name }) => name) } };
  const omitted = request.settings.values.dockerfile === undefined ? (await request.resolve()).omitted : [];
  return {
    ...contents,
    builder: 'image',
    files,
    roles,
    runtime,
    omitted,
    cacheHit,
    sitePackages: async () => sitePackages,
  };
}

/** Builds the dependencies with the chosen builder, checks them, and leaves their files in `buildFolder`. */
export function buildDependencies(job: Job): Promise<Dependencies> {
  keepYoungHeapSmall();
  const builder = builderOf(job.request.settings);
  if (builder === 'image') return fromImage(job);
  return builder === 'dockerfile' ? fromDockerfile(job) : fromPins(job);
}
