import { type Dirent, existsSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { type Project, shownPath } from '../../../core/python/project.ts';
import type { StepContext } from '../../../io/context.ts';
import { isInside } from '../../../io/files/folders.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import type { FileEntry } from '../archive/entries.ts';
import { isLfsPointer } from '../lfs.ts';
import { checkSize } from '../limits.ts';
import type { Reason } from './exclusions.ts';
import { headOf, isPackageFolder, reasonForFile, reasonForFolder, SECRET } from './exclusions.ts';
import { type Choice, type FileChoice, readChoice } from './file-selection.ts';
import { committedDespiteRules, type IgnoreRules, isIgnored, rulesAbove, withRulesOf } from './git-ignore.ts';
import { isTerraformOutput } from './outputs-files.ts';

export interface LeftOut {
  /** Relative to the project. A folder's ends in a slash, and stands for all that it holds. */
  path: string;
  reason: Reason;
}

export interface Selected {
  /** Sorted. */
  files: FileEntry[];
  leftOut: LeftOut[];
  /** These two are what a checkout leaves of Git LFS files and of submodules that it does not fetch. */
  lfsPointers: string[];
  emptyFolders: string[];
}

interface Walk {
  project: Project;
  choice: Choice;
  committed: ReadonlySet<string>;
  /** Whether a broken link is an error, or is skipped. */
  strict: boolean;
  found: Selected;
  bytes: number;
}

interface Folder {
  /** Relative to the project, ending in a slash unless empty. */
  prefix: string;
  rules: IgnoreRules;
  /** Why only `include` can bring its files in, if so. */
  leftOut: Reason | undefined;
  /** The real paths of the project's folder and of those down to this one. */
  ancestors: readonly string[];
}

function linkProblem(source: string, { ancestors }: Folder): string | undefined {
  const [root = ''] = ancestors;
  if (!existsSync(source)) return 'which does not exist';
  const real = realpathSync(source);
  if (!isInside(root, real)) return 'outside the project';
  if (SECRET.test(relative(root, real))) return 'which may hold credentials';
  return ancestors.includes(real) ? 'a folder that holds it' : undefined;
}

function badLink(project: Project, path: string, problem: string): UserError {
  const file = shownPath(project, path);
  return new UserError(`${file} is a link to ${readlinkSync(join(project.root, path))}, ${problem}.`, {
    remedy: 'Copy what it points to into the project, declare that as a dependency, or name the link in "exclude".',
    file,
  });
}

function usualReason(path: string, isFolder: boolean, folder: Folder, walk: Walk): Reason | undefined {
  const source = join(walk.project.root, path);
  const reason = folder.leftOut ?? (isFolder ? reasonForFolder(path, source) : reasonForFile(path, source));
  if (reason) return reason;
  if (!walk.committed.has(path) && isIgnored(folder.rules, source, isFolder)) return 'git-ignored';
  return walk.choice.isInScope(path) ? undefined : 'outside-job';
}

/** A reason that `include` does not overrule. */
function firmReason(path: string, isFolder: boolean, { project, choice }: Walk): Reason | undefined {
  if (choice.isExcluded(path)) return 'exclude';
  if (choice.isOutputsFile(path)) return 'stage-outputs';
  return isFolder && isPackageFolder(join(project.root, path)) ? 'generated' : undefined;
}

/** Takes the item in, or says why not. */
function visit(item: Dirent, folder: Folder, walk: Walk): LeftOut | undefined {
  const { project, choice, found } = walk;
  const path = folder.prefix + item.name;
  const source = join(project.root, path);
  const stats = existsSync(source) ? statSync(source) : undefined;
  const isFolder = stats?.isDirectory() ?? false;
  const leaveOut = (reason: Reason): LeftOut => ({ path: isFolder ? `${path}/` : path, reason });
  const firm = firmReason(path, isFolder, walk);
  const leftOut = firm ?? usualReason(path, isFolder, folder, walk);
  if (leftOut && (firm || !(isFolder ? choice.isSearched(path) : choice.isIncluded(path)))) return leaveOut(leftOut);

  const problem = item.isSymbolicLink() && linkProblem(source, folder);
  if (problem && walk.strict && (!leftOut || choice.isIncluded(path))) throw badLink(project, path, problem);
  if (problem) return leaveOut('bad-link');
  if (isFolder) {
    const ancestors = [...folder.ancestors, realpathSync(source)];
    walkFolder({ prefix: `${path}/`, rules: withRulesOf(source, folder.rules), leftOut, ancestors }, walk);
  } else if (stats?.isFile()) {
    walk.bytes += stats.size;
    if (walk.strict) checkSize('application', found.files.length + 1, walk.bytes, shownPath(project, path));
    const head = headOf(source);
    if (isTerraformOutput(head)) return leaveOut('stage-outputs');
    if (isLfsPointer(head)) found.lfsPointers.push(path);
    found.files.push({ path, size: stats.size, executable: (stats.mode & 0o100) !== 0, source });
  }
  return undefined;
}

function walkFolder(folder: Folder, walk: Walk): void {
  const items = readdirSync(join(walk.project.root, folder.prefix), { withFileTypes: true });
  if (items.length === 0 && !folder.leftOut) walk.found.emptyFolders.push(folder.prefix.slice(0, -1));
  for (const item of items.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const leftOut = visit(item, folder, walk);
    // Our own folder is there from the second build on, and is none of the project's.
    if (leftOut && item.name !== '.emr-actions') walk.found.leftOut.push(leftOut);
  }
}

type Place = Pick<StepContext, 'env' | 'workspace'>;

async function walkProject(project: Project, choice: FileChoice, strict: boolean, place: Place): Promise<Selected> {
  const { root } = project;
  const rules = withRulesOf(root, rulesAbove(root, place.workspace));
  const committed = await committedDespiteRules(root, place.env);
  const found: Selected = { files: [], leftOut: [], lfsPointers: [], emptyFolders: [] };
  const walk = { project, choice: readChoice(choice), committed, strict, found, bytes: 0 };
  walkFolder({ prefix: '', rules, leftOut: undefined, ancestors: [realpathSync(root)] }, walk);
  return found;
}

/** Sorts the project's files into those that ship and those that do not. A link ships as the file that it points to. */
export function selectFiles(project: Project, choice: FileChoice, place: Place): Promise<Selected> {
  return walkProject(project, choice, true, place);
}

export async function projectFiles(project: Project, choice: FileChoice, place: Place): Promise<FileEntry[]> {
  return (await selectFiles(project, choice, place)).files;
}

/** The Python files that could start a job. Bad links and sizes are no error here, since `exclude` may yet name them. */
export async function projectScripts(project: Project, place: Place): Promise<FileEntry[]> {
  const { files } = await walkProject(project, { include: [], exclude: [] }, false, place);
  return files.filter(({ path }) => path.endsWith('.py') && !path.endsWith('__init__.py'));
}
