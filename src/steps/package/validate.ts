import { resolveRuntime } from '../../core/emr/releases/release.ts';
import { checkDeclarations } from '../../core/python/declarations.ts';
import { checkExtras } from '../../core/python/extras-and-groups.ts';
import { detectProject } from '../../core/python/project.ts';
import { problemsOf } from '../../core/settings/check.ts';
import { accessProblems } from '../../io/aws/access-problems.ts';
import type { StepContext } from '../../io/context.ts';
import type { UserError } from '../../io/reporting/errors.ts';
import { applicationFiles } from './application/index.ts';
import { checkRequiresPython } from './checks/python-version.ts';
import { findEntryPoint } from './entry-point.ts';
import { inspectJar } from './jar.ts';
import {
  builderOf,
  checkArchivePath,
  checkDockerfile,
  checkOutputFolder,
  checkPythonInstalled,
  type PackageSettings,
  type Plan,
  uploads,
} from './plan.ts';
import { unusedInputs } from './unused-inputs.ts';

type Check = <T>(input: Parameters<PackageSettings['isOwn']>[0], work: () => T | Promise<T>) => Promise<T | undefined>;

async function checkContent(
  { settings, project, runtime, entry }: Plan,
  check: Check,
  isBuilt: boolean,
  context: StepContext,
): Promise<void> {
  const { values } = settings;
  if (entry.kind === 'jar') {
    if (isBuilt) await check('main-class', () => inspectJar(project, entry.jar, values.mainClass, runtime.label));
    return;
  }
  await check('python-version', () => checkPythonInstalled(settings, runtime));
  await check('builder', () => checkArchivePath(settings));
  await check('dockerfile', () => checkDockerfile(settings, project));
  if (isBuilt) await check('include', () => applicationFiles(project, entry, values, context));
  // A user's own image says which Python it has only once it is built.
  if (builderOf(settings) !== 'image' || values.dockerfile === undefined) {
    await check('release', () => checkRequiresPython(project, runtime));
  }
  if (builderOf(settings) === 'dockerfile' || values.dockerfile !== undefined) return;
  await check('extras', () => checkExtras(project, values.extras));
  await check('path', () => checkDeclarations(project, runtime.pythonVersion, context));
}

/**
 * Works out what to package, with every check that needs no network and has no side effect. Until `build-command` has
 * run, files that it may yet make are not missed.
 */
export async function examine(
  settings: PackageSettings,
  context: StepContext,
  isBuilt = settings.values.buildCommand === undefined,
): Promise<{ plan: Plan | undefined; problems: UserError[] }> {
  const { values } = settings;
  const problems = uploads(settings) ? accessProblems(values) : [];
  const check: Check = async <T>(input: Parameters<Check>[0], work: () => T | Promise<T>) => {
    let result: T | undefined;
    problems.push(...(await problemsOf(settings, input, async () => (result = await work()))));
    return result;
  };
  if (values.upload && values.bucket === undefined) {
    problems.push(settings.problem('upload', '"upload" is true, and "bucket" is not set.', 'Set "bucket".'));
  }
  const project = await check('path', () => detectProject(context.workspace, values.path));
  const finding = project && findEntryPoint(project, values.entryPoint, context);
  const entry = await (isBuilt ? check('entry-point', () => finding) : finding?.catch(() => undefined));
  // A jar runs on any release, known or not, and no Python has a part in it.
  const anyPython = entry?.kind === 'jar' || !(entry || isBuilt) ? { pythonVersion: '3' } : {};
  const runtime = await check('release', () => resolveRuntime({ ...values, ...anyPython }));
  const plan = project && entry && runtime && { settings, project, entry, runtime };
  if (entry) problems.push(...unusedInputs(settings, entry.kind === 'jar'));
  if (plan) await checkContent(plan, check, isBuilt, context);
  await check('output-dir', () => checkOutputFolder(settings, context.workspace, plan));
  return { plan, problems };
}

export async function validate(settings: PackageSettings, context: StepContext): Promise<UserError[]> {
  return (await examine(settings, context)).problems;
}
