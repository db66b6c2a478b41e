import { withCachedFolder } from '../cache/index.ts';
import { copyTree, linkFile } from '../files/tree.ts';
import { runProcess } from '../process/run.ts';
import { withoutBuildTraces } from '../python/build-traces.ts';
import type { Project } from '../python/project.ts';
import type { Resolution } from '../python/resolution.ts';
import { resolveDependencies } from '../python/resolve.ts';
import { ensureUv } from '../python/uv.ts';
import { plural } from '../reporting/format.ts';
import type { StageContext } from '../stage/context.ts';
import type { Layout } from './layout.ts';
import type { Place } from './place.ts';

export interface TestProject {
  project: Project;
  place: Place;
  layout: Layout;
}

/** The modules import from the sources, as they do in a package. Installing adds metadata and entry points. */
async function installProject(
  { layout, place }: TestProject,
  { uvEnv }: Resolution,
  context: StageContext,
): Promise<void> {
  const args = ['pip', 'install', '--quiet', '--no-deps', '--python-version', place.target.pythonVersion];
  const { exitCode, tail } = await runProcess(
    await ensureUv(context),
    [...args, '--target', layout.installedProject, '.'],
    {
      env: uvEnv,
      cwd: layout.project,
      signal: context.signal,
    },
  );
  if (exitCode === 0) return;
  const effect = 'Its modules still import, but its version and entry points are not registered';
  context.reporter.warn(
    `The project itself could not be installed. ${effect}:\n${tail.split('\n').slice(-12).join('\n')}`,
  );
}

/** Everything that needs the network or an index's credentials happens here, before any test runs. */
export async function installDependencies(
  subject: TestProject,
  { extras, coverage, cache }: { extras: readonly string[]; coverage: boolean; cache: boolean },
  context: StageContext,
): Promise<boolean> {
  const { project, place, layout } = subject;
  const { target } = place;
  const additional = coverage ? ['pytest', 'pytest-cov'] : ['pytest'];
  const resolution = await resolveDependencies(project, { target, extras, tests: true, additional }, context);
  const { label, pythonVersion, glibc, architecture } = target;
  const request = {
    name: 'test-dependencies',
    inputs: [resolution.fingerprint, label, pythonVersion, glibc, architecture, place.cacheInputs(resolution)],
    enabled: cache,
    fill: (folder: string) => withoutBuildTraces(resolution.pins, () => place.install(resolution, folder)),
  };
  const cacheHit = await withCachedFolder(request, context, async ({ folder, hit }) => {
    copyTree(folder, layout.sitePackages, linkFile);
    return hit;
  });
  context.reporter.info(`Installed ${plural(resolution.pins.length, 'package')}${cacheHit ? ', from the cache' : ''}.`);
  if (project.installable && !project.compiled) await installProject(subject, resolution, context);
  return cacheHit;
}
