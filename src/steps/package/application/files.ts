import { existsSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { type Project, shownPath } from '../../../core/python/project.ts';
import type { StepContext } from '../../../io/context.ts';
import { isInside } from '../../../io/files/folders.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import type { FileEntry } from '../archive/entries.ts';
import { checkSize } from '../limits.ts';
import { isLeftOutFile, isLeftOutFolder, isPackageFolder, SECRET } from './exclusions.ts';
import { type Choice, type FileChoice, readChoice } from './file-selection.ts';
import { committedDespiteRules, type IgnoreRules, isIgnored, rulesAbove, withRulesOf } from './git-ignore.ts';
import { isTerraformOutput } from './outputs-files.ts';

interface Walk {
  project: Project;
  choice: Choice;
  committed: ReadonlySet<string>;
  /** Whether a bad link is an error, or is passed over. */
  strict: boolean;
}

interface Folder {
  /** Relative to the project, ending in a slash unless empty. */
  prefix: string;
  rules: IgnoreRules;
  /** Whether only `include` can bring its files in. */
  leftOut: boolean;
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

function isLeftOut(path: string, isFolder: boolean, folder: Folder, { project, choice, committed }: Walk): boolean {
  const source = join(project.root, path);
  if (folder.leftOut || !choice.isInScope(path)) return true;
  if (!committed.has(path) && isIgnored(folder.rules, source, isFolder)) return true;
  return isFolder ? isLeftOutFolder(path, source) : isLeftOutFile(path, source);
}

function* filesUnder(folder: Folder, walk: Walk): Generator<FileEntry> {
  const { project, choice } = walk;
  const items = readdirSync(join(project.root, folder.prefix), { withFileTypes: true });
  for (const item of items.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = folder.prefix + item.name;
    const source = join(project.root, path);
    const stats = existsSync(source) ? statSync(source) : undefined;
    const isFolder = stats?.isDirectory() ?? false;
    if (choice.isExcluded(path) || (isFolder && isPackageFolder(source))) continue;
    const leftOut = isLeftOut(path, isFolder, folder, walk);
    if (leftOut && !(isFolder ? choice.isSearched(path) : choice.isIncluded(path))) continue;

    const problem = item.isSymbolicLink() && linkProblem(source, folder);
    if (problem && walk.strict && (!leftOut || choice.isIncluded(path))) throw badLink(project, path, problem);
    if (problem) continue;
    if (isFolder) {
      const ancestors = [...folder.ancestors, realpathSync(source)];
      yield* filesUnder({ prefix: `${path}/`, rules: withRulesOf(source, folder.rules), leftOut, ancestors }, walk);
    } else if (stats?.isFile() && !isTerraformOutput(source)) {
      yield { path, size: stats.size, executable: (stats.mode & 0o100) !== 0, source };
    }
  }
}

type Place = Pick<StepContext, 'env' | 'workspace'>;

async function walkProject(
  project: Project,
  choice: FileChoice,
  strict: boolean,
  place: Place,
): Promise<Iterable<FileEntry>> {
  const { root } = project;
  const rules = withRulesOf(root, rulesAbove(root, place.workspace));
  const walk = { project, choice: readChoice(choice), committed: await committedDespiteRules(root, place.env), strict };
  return filesUnder({ prefix: '', rules, leftOut: false, ancestors: [realpathSync(root)] }, walk);
}

/** The project's files that ship, sorted. A link ships as the file that it points to. */
export async function projectFiles(project: Project, choice: FileChoice, place: Place): Promise<FileEntry[]> {
  const found: FileEntry[] = [];
  let bytes = 0;
  for (const file of await walkProject(project, choice, true, place)) {
    bytes += file.size;
    checkSize('application', found.push(file), bytes, shownPath(project, file.path));
  }
  return found;
}

/** The Python files that could start a job. Bad links and sizes are no error here, since `exclude` may yet name them. */
export async function projectScripts(project: Project, place: Place): Promise<FileEntry[]> {
  const files = [...(await walkProject(project, { include: [], exclude: [] }, false, place))];
  return files.filter(({ path }) => path.endsWith('.py') && !path.endsWith('__init__.py'));
}
