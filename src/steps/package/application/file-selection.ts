import { posix } from 'node:path';
import { isInside } from '../../../io/files/folders.ts';
import { type Matcher, matcherOf, reachesInto } from '../globs.ts';
import { SECRET } from './exclusions.ts';

export interface FileChoice {
  include: readonly string[];
  exclude: readonly string[];
  /** Globs of the stages' `outputs-file`. Nothing brings these in. */
  outputsFiles?: readonly string[];
  /** Where set, only these files and folders ship by default. */
  only?: readonly string[];
}

/** Each takes a path relative to the project. */
export interface Choice {
  isIncluded: Matcher;
  isExcluded: Matcher;
  isOutputsFile: Matcher;
  isInScope: Matcher;
  /** Whether `include` may name something in this folder. */
  isSearched: Matcher;
}

const TOOL_FOLDER = /(^|\/)(\.git|\.emr-actions|\.?venv|node_modules|__pycache__)$/;

/** A wide glob, such as `conf/**`, matches no secret file and no tool's folder. A glob that names them does. */
export function readChoice({ include, exclude, outputsFiles = [], only }: FileChoice): Choice {
  const matchesAny = matcherOf(include);
  const matchesByName = matcherOf(include.filter((glob) => SECRET.test(glob.replaceAll('*', ''))));
  const naming = (folder: string): string[] => include.filter((glob) => glob.includes(posix.basename(folder)));
  return {
    isIncluded: (path) => (SECRET.test(path) ? matchesByName(path) : matchesAny(path)),
    isExcluded: matcherOf(exclude),
    isOutputsFile: matcherOf(outputsFiles),
    isInScope: (path) => only?.some((kept) => isInside(kept, path) || isInside(path, kept)) ?? true,
    isSearched: (folder) => reachesInto(TOOL_FOLDER.test(folder) ? naming(folder) : include, folder),
  };
}
