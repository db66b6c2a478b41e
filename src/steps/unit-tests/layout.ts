import { existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { Project } from '../../core/python/project.ts';
import { isInside } from '../../io/files/folders.ts';
import { copyFile, copyTree, isToolFolder, type PlaceFile } from '../../io/files/tree.ts';

/** The scratch folder of one run. A container sees it under the same path. */
export interface Layout {
  scratch: string;
  /** The folder that `workspace` mirrors: the real workspace, unless the project lies outside it. */
  original: string;
  workspace: string;
  /** The project's copy, where pytest runs. */
  project: string;
  /** What is written here is kept. */
  reports: string;
  environment: string;
  sitePackages: string;
  installedProject: string;
  temp: string;
  results: string;
  coverage: string;
}

const LARGEST_COPIED_BYTES = 50e6;

export function layoutIn(folder: string, workspace: string, { root }: Project, pythonVersion: string): Layout {
  // pytest reports real paths, and the temp folder of macOS is behind a link.
  const scratch = realpathSync(folder);
  const original = isInside(workspace, root) ? workspace : root;
  const project = join(scratch, 'workspace', relative(original, root));
  return {
    scratch,
    original,
    workspace: join(scratch, 'workspace'),
    project,
    reports: join(project, '.emr-actions', 'unit-tests'),
    environment: join(scratch, 'environment'),
    sitePackages: join(scratch, 'environment', 'lib', `python${pythonVersion}`, 'site-packages'),
    installedProject: join(scratch, 'installed'),
    temp: join(scratch, 'tmp'),
    results: join(scratch, 'results.json'),
    coverage: join(scratch, 'coverage.json'),
  };
}

const copyUnlessLarge: PlaceFile = (from, to) =>
  statSync(from).size > LARGEST_COPIED_BYTES ? symlinkSync(from, to) : copyFile(from, to);

/**
 * The tests run in a copy of the project, so that what they and Spark write never lands in the user's tree.
 * The rest of the workspace is linked around it, so that `../data/airports.csv` still opens.
 */
export function copyProject(layout: Layout, { root }: Project): void {
  copyTree(root, layout.project, copyUnlessLarge, (path) => isToolFolder(path) || path === layout.scratch);
  for (const folder of [layout.reports, layout.temp]) mkdirSync(folder, { recursive: true });
  if (existsSync(join(root, '.git'))) symlinkSync(join(root, '.git'), join(layout.project, '.git'));
  for (let inner = root; inner !== layout.original; inner = dirname(inner)) {
    const outer = dirname(inner);
    const siblings = readdirSync(outer).filter((name) => join(outer, name) !== inner);
    for (const name of siblings) {
      symlinkSync(join(outer, name), join(layout.workspace, relative(layout.original, outer), name));
    }
  }
}

/** Skips links, since one could make an upload of the reports include any file on the runner. */
export function keepReports({ reports }: Layout, destination: string): void {
  if (!lstatSync(reports, { throwIfNoEntry: false })?.isDirectory()) return;
  copyTree(reports, destination, copyFile, (path) => lstatSync(path).isSymbolicLink());
}
