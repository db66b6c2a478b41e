import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, posix, relative } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import type { Env } from '../../../io/context.ts';
import { isInside } from '../../../io/files/folders.ts';
import { probe } from '../../../io/process/probe.ts';

/** The .gitignore files that apply in a folder, outermost first. */
export type IgnoreRules = readonly { folder: string; rules: Ignore }[];

export function withRulesOf(folder: string, outer: IgnoreRules): IgnoreRules {
  const path = join(folder, '.gitignore');
  if (!existsSync(path)) return outer;
  return [...outer, { folder, rules: ignore({ ignorecase: false }).add(readFileSync(path, 'utf8')) }];
}

/** The rules of the folders above the project, up to the workspace. Rules that ignore the whole project are dropped. */
export function rulesAbove(root: string, workspace: string): IgnoreRules {
  const above = (folder: string): IgnoreRules => {
    const parent = dirname(folder);
    return parent !== folder && isInside(workspace, parent) ? withRulesOf(parent, above(parent)) : [];
  };
  return above(root).filter((file) => !isIgnored([file], root, true));
}

export function isIgnored(files: IgnoreRules, source: string, isFolder: boolean): boolean {
  const verdicts = files.map(({ folder, rules }) => rules.test(`${relative(folder, source)}${isFolder ? '/' : ''}`));
  return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false;
}

/** The files that were committed in spite of a rule, which git does not ignore, and the folders above them. */
export async function committedDespiteRules(root: string, env: Env): Promise<Set<string>> {
  const args = ['ls-files', '-z', '--cached', '--ignored', '--exclude-per-directory=.gitignore'];
  const paths = new Set((await probe('git', args, { env, cwd: root }))?.split('\0').filter(Boolean));
  for (const path of paths) paths.add(posix.dirname(path));
  return paths;
}
