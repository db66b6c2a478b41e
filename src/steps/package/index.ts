import { join, resolve } from 'node:path';
import { provenanceOf } from '../../core/pipeline/provenance.ts';
import type { LocalPackage } from '../../core/store/local-package.ts';
import type { StepContext } from '../../io/context.ts';
import { withTempFolder } from '../../io/files/folders.ts';
import { probe } from '../../io/process/probe.ts';
import { SettingsError } from '../../io/reporting/errors.ts';
import { formatBytes, plural } from '../../io/reporting/format.ts';
import { runBuildCommand } from './build-command.ts';
import { addFile, type BuiltPackage, commonFields } from './built-package.ts';
import type { Dependencies } from './dependencies.ts';
import { inspectJar } from './jar.ts';
import { byReason } from './left-out.ts';
import { fallbackClass } from './named-jobs.ts';
import { placePackage, removeEarlierPackage } from './output-folder.ts';
import { type PackageSettings, type Plan, uploads } from './plan.ts';
import { buildPythonPackage } from './python-package.ts';
import { omissionNote, packageSummary } from './summary.ts';
import type { Uploader } from './upload.ts';
import { examine, validate } from './validate.ts';

async function buildJarPackage(
  plan: Plan,
  jar: string,
  buildFolder: string,
  { reporter }: StepContext,
): Promise<BuiltPackage> {
  const { project, settings, runtime } = plan;
  const { mainClass, warnings } = await inspectJar(
    project,
    jar,
    settings.values.mainClass,
    runtime.label,
    fallbackClass(settings.config),
  );
  for (const warning of warnings) reporter.warn(warning);
  const file = await addFile(join(project.root, jar), buildFolder);
  return { manifest: { ...commonFields(plan), kind: 'jar', entryPoint: file.name, mainClass, files: [file] } };
}

async function build(
  plan: Plan,
  buildFolder: string,
  connect: () => Promise<unknown>,
  context: StepContext,
): Promise<{ built: LocalPackage } & Omit<BuiltPackage, 'manifest'>> {
  const { entry, settings } = plan;
  const { outputDir } = settings.values;
  const folder = resolve(context.workspace, outputDir);
  await removeEarlierPackage(folder);
  const { manifest, dependencies, leftOut } =
    entry.kind === 'jar'
      ? await buildJarPackage(plan, entry.jar, buildFolder, context)
      : await buildPythonPackage({ ...plan, entry }, buildFolder, connect, context);
  const built = await placePackage(buildFolder, folder, manifest, await provenanceOf(context), dependencies?.absent);
  if (dependencies) reportDependencies(dependencies, context);
  context.reporter.info(`Package ${built.digest} for ${manifest.release} is in ${outputDir}`);
  return { built, dependencies, leftOut };
}

function reportDependencies(
  { distributions, files, cacheHit, omitted, absent }: Dependencies,
  { reporter }: StepContext,
): void {
  const count = plural(distributions.length, 'dependency', 'dependencies');
  const bytes = formatBytes(files.reduce((sum, { size }) => sum + size, 0));
  const what = distributions.length > 0 ? `${count}, ${bytes}${cacheHit ? ', from the cache' : ''}` : 'No dependencies';
  reporter.info(`${what}. ${omissionNote(omitted) ?? ''}`.trimEnd());
  if (absent) reporter.info(`The package is thin: its folder lacks ${absent.name}, which GitHub's cache has`);
}

async function prepare(settings: PackageSettings, context: StepContext): Promise<Plan> {
  const { buildCommand, path, outputDir } = settings.values;
  if (buildCommand !== undefined) {
    const early = await validate(settings, context);
    if (early.length > 0) throw new SettingsError(early);
    await removeEarlierPackage(resolve(context.workspace, outputDir));
    await runBuildCommand(buildCommand, path, context);
  }
  const { plan, problems } = await examine(settings, context, true);
  if (!plan || problems.length > 0) throw new SettingsError(problems);
  return plan;
}

export async function run(settings: PackageSettings, context: StepContext): Promise<void> {
  const { reporter } = context;
  const { name, outputDir } = settings.values;
  const plan = await prepare(settings, context);
  let connection: Promise<Uploader> | undefined;
  const connect = async (): Promise<Uploader | undefined> => {
    if (uploads(settings))
      connection ??= import('./upload.ts').then((module) => module.connectUploader(settings, context));
    return connection;
  };

  const { built, dependencies, leftOut, uploaded } = await withTempFolder(context.env, async (buildFolder) => {
    const result = await build(plan, buildFolder, connect, context);
    // Removing thousands of installed files takes a while, so another process does it during the upload.
    const tidied = probe('rm', ['-rf', buildFolder], context);
    const uploading = connect().then((upload) => upload?.(result.built));
    return { ...result, uploaded: await uploading.finally(() => tidied) };
  });

  const cacheHit = String(dependencies?.cacheHit ?? false);
  const outputs = {
    package: outputDir,
    digest: built.digest,
    'cache-hit': cacheHit,
    'left-out': JSON.stringify(Object.fromEntries(byReason(leftOut ?? []))),
    ...uploaded?.outputs,
  };
  for (const [output, value] of Object.entries(outputs)) reporter.setOutput(output, value);
  reporter.summary(
    packageSummary({
      ...built,
      name,
      place: outputs.package,
      dependencies,
      leftOut,
      uploadedBytes: uploaded?.uploadedBytes,
    }),
  );
}
