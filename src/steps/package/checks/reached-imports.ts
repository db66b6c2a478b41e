import { posix } from 'node:path';
import type { Project } from '../../../core/python/project.ts';
import { shownPath } from '../../../core/python/project.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import type { Start } from '../application/index.ts';
import type { PythonEntryPoint } from '../entry-point.ts';
import { topModuleOf } from '../environment/distributions.ts';
import type { Import, Source } from './sources.ts';

/** An import that the job cannot do without. */
export interface Use extends Import {
  /** The file that has it, or empty for the entry point itself. */
  path: string;
  /** The folders on `sys.path` for that job. */
  roots: readonly string[];
}

export function topOf(module: string): string {
  return module.split('.', 1)[0] ?? '';
}

/** The top-level names under which a file of the application can be imported. */
export function topNamesOf(path: string, roots: readonly string[]): string[] {
  return roots.flatMap((root) => topModuleOf(posix.relative(root, path)) ?? []);
}

/** The modules that the job imports at start-up. */
function startOf(entry: PythonEntryPoint, sources: readonly Source[]): Source[] {
  if (entry.kind === 'script') return sources.filter(({ path }) => path === entry.script);
  const modules = entry.kind === 'kedro' ? ['kedro', entry.package] : entry.function.split(':', 1);
  return [{ path: '', imports: modules.map((module) => ({ module, names: [], line: 0, optional: false })) }];
}

/**
 * Only code that the entry point leads to counts, package by package, since a repository also holds scripts and
 * infrastructure that the job never imports.
 */
export function reachedImports({ entry, roots }: Start, sources: readonly Source[]): Use[] {
  const named = sources.map((source) => ({ source, names: topNamesOf(source.path, roots) }));
  const reached = new Set(startOf(entry, sources));
  const followed = new Set<string>();
  // A set visits what is added during the loop.
  for (const { path, imports } of reached) {
    for (const { module } of imports) {
      const name = topOf(module) || (topNamesOf(path, roots)[0] ?? '');
      if (followed.has(name)) continue;
      followed.add(name);
      for (const { source, names } of named) if (names.includes(name)) reached.add(source);
    }
  }
  return [...reached].flatMap(({ path, imports }) =>
    imports.filter(({ optional }) => !optional).map((item) => ({ ...item, path, roots })),
  );
}

/** A finding at the line of an import. `what` follows the words "FILE imports". */
export function importFinding(project: Project, { path, line }: Use, what: string, remedy: string): UserError {
  const file = path && shownPath(project, path);
  return new UserError(`${file || 'The entry point'} imports ${what}`, { remedy, ...(file && { file, line }) });
}

export function dependencyPlace({ script }: Project): string {
  return script
    ? 'the script\'s inline metadata, or set "path" to its project\'s folder'
    : "the project's dependencies, outside the development groups";
}
