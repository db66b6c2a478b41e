import { existsSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { isInside } from '../../files/folders.ts';
import { type Project, shownPath } from '../../python/project.ts';
import { UserError } from '../../reporting/errors.ts';
import type { StageContext } from '../../stage/context.ts';
import type { FileEntry } from '../archive/entries.ts';
import { matcherOf, reachesInto } from '../globs.ts';
import { checkSize } from '../limits.ts';
import { isLeftOutFile, isLeftOutFolder, isPackageFolder, SECRET } from './exclusions.ts';
import { committedDespiteRules, type IgnoreRules, isIgnored, rulesAbove, withRulesOf } from './git-ignore.ts';

export interface FileChoice {
  include: readonly string[];
  exclude: readonly string[];
  /** Where set, only these files and folders ship by default. */
  only?: readonly string[];
  /** Only looking around, so links and sizes are no error. */
  looking?: true;
}

interface Folder {
  /** Relative to the project, ending in a slash unless empty. */
  prefix: string;
  rules: IgnoreRules;
  /** Whether only `include` can bring its files in. */
  leftOut: boolean;
  /** The real paths of it and the folders above it. */
  ancestors: readonly string[];
}

// A glob such as "**/*.csv" is not meant to search these. One that names them does.
const NEVER_SEARCHED = /(^|\/)(\.git|\.emr-actions|\.?venv|node_modules|__pycache__)$/;

function linkProblem(source: string, { ancestors }: Folder): string | undefined {
  const [root = ''] = ancestors;
  if (!existsSync(source)) return 'which does not exist';
  const real = realpathSync(source);
  if (!isInside(root, real)) return 'outside the project';
  if (SECRET.test(relative(root, real))) return 'which may hold credentials';
  return ancestors.includes(real) ? 'a folder that holds it' : undefined;
}

function checkLink(project: Project, path: string, folder: Folder): void {
  const source = join(project.root, path);
  const problem = linkProblem(source, folder);
  if (!problem) return;
  const file = shownPath(project, path);
  throw new UserError(`${file} is a link to ${readlinkSync(source)}, ${problem}.`, {
    remedy:
      'Copy what it points to into the project, declare it as a dependency by path, or name the link in "exclude".',
    file,
  });
}

/** The project's files that ship, sorted. A link ships as the file that it points to. */
export async function projectFiles(
  project: Project,
  { include, exclude, only, looking }: FileChoice,
  { env, workspace }: Pick<StageContext, 'env' | 'workspace'>,
): Promise<FileEntry[]> {
  const committed = await committedDespiteRules(project.root, env);
  const [isIncluded, isExcluded] = [matcherOf(include), matcherOf(exclude)];
  const found: FileEntry[] = [];
  let bytes = 0;

  const staysOut = (path: string, isFolder: boolean, { rules }: Folder): boolean => {
    const source = join(project.root, path);
    if (path === project.script) return false;
    if (only && !only.some((kept) => isInside(kept, path) || isInside(path, kept))) return true;
    if (!committed.has(path) && isIgnored(rules, source, isFolder)) return true;
    return isFolder ? isLeftOutFolder(path, source) : isLeftOutFile(path, source);
  };
  const isSearched = (path: string): boolean =>
    reachesInto(NEVER_SEARCHED.test(path) ? include.filter((glob) => glob.includes(path)) : include, path);

  const visit = (folder: Folder): void => {
    const items = readdirSync(join(project.root, folder.prefix), { withFileTypes: true });
    for (const item of items.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const path = folder.prefix + item.name;
      const source = join(project.root, path);
      const stats = existsSync(source) ? statSync(source) : undefined;
      const isFolder = stats?.isDirectory() ?? false;
      if (isExcluded(path) || (isFolder && isPackageFolder(source))) continue;
      const leftOut = folder.leftOut || staysOut(path, isFolder, folder);
      if (leftOut && !(isFolder ? isSearched(path) : isIncluded(path))) continue;
      const isUnasked = looking || (leftOut && !isIncluded(path));
      if (item.isSymbolicLink() && isUnasked && linkProblem(source, folder)) continue;
      if (item.isSymbolicLink()) checkLink(project, path, folder);
      if (isFolder) {
        const ancestors = [...folder.ancestors, realpathSync(source)];
        visit({ prefix: `${path}/`, rules: withRulesOf(source, folder.rules), leftOut, ancestors });
      } else if (stats?.isFile()) {
        bytes += stats.size;
        found.push({ path, size: stats.size, executable: (stats.mode & 0o100) !== 0, source });
        if (!looking) checkSize('application', found.length, bytes, shownPath(project, path));
      }
    }
  };
  const rules = withRulesOf(project.root, rulesAbove(project.root, workspace));
  visit({ prefix: '', rules, leftOut: false, ancestors: [realpathSync(project.root)] });
  return found;
}
