import { posix } from 'node:path';
import { type Project, shownPath } from '../../../core/python/project.ts';
import { PLATFORM_PACKAGES } from '../../../core/python/spark-stand-ins.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import type { Application, Start } from '../application/index.ts';
import type { PythonEntryPoint } from '../entry-point.ts';
import { topModuleOf } from '../environment/distributions.ts';
import type { Source } from './sources.ts';

export interface Imports {
  project: Project;
  application: Application;
  sources: readonly Source[];
  /** The top-level modules of the dependencies. */
  provided: readonly string[];
}

const MAX_LISTED = 10;

/** What the job imports before any code of its own has run. */
function startOf(entry: PythonEntryPoint, sources: readonly Source[]): Source[] {
  if (entry.kind === 'script') return sources.filter(({ path }) => path === entry.script);
  const names = entry.kind === 'kedro' ? ['kedro', entry.package] : entry.function.split(/[.:]/, 1);
  return [{ path: '', imports: names.map((name) => ({ name, line: 0, optional: false })) }];
}

/**
 * The first use of each name that nothing provides. Only code that the entry point leads to counts, package by
 * package, since a repository also holds scripts and infrastructure that the job never imports.
 */
function missingImports(
  { entry, roots }: Start,
  { application, sources, provided }: Imports,
): Map<string, { path: string; line: number }> {
  const namesOf = (path: string): string[] => roots.flatMap((root) => topModuleOf(posix.relative(root, path)) ?? []);
  const own = [...application.files, ...application.generated].flatMap(({ path }) => namesOf(path));
  const known = new Set([...provided, ...PLATFORM_PACKAGES, ...own]);
  const named = sources.map((source) => ({ source, names: namesOf(source.path) }));
  const reached = new Set(startOf(entry, sources));
  const followed = new Set<string>();
  const missing = new Map<string, { path: string; line: number }>();
  // A set visits what is added during the loop.
  for (const { path, imports } of reached) {
    for (const { name: typed, line, optional } of imports) {
      if (typed && !optional && !known.has(typed) && !missing.has(typed)) missing.set(typed, { path, line });
      const name = typed || (namesOf(path)[0] ?? '');
      if (followed.has(name)) continue;
      followed.add(name);
      for (const { source, names } of named) if (names.includes(name)) reached.add(source);
    }
  }
  return missing;
}

export function missingImportFindings(imports: Imports): UserError[] {
  const { project } = imports;
  const place = project.script
    ? 'the script\'s inline metadata, or set "path" to its project\'s folder'
    : "the project's dependencies, outside the development groups";
  const missing = new Map(imports.application.starts.flatMap((start) => [...missingImports(start, imports)]));
  return [...missing].slice(0, MAX_LISTED).map(([name, { path, line }]) => {
    const file = path && shownPath(project, path);
    const problem = `${file || 'The entry point'} imports ${name}, which nothing in the package provides.`;
    return new UserError(problem, { remedy: `Add it to ${place}.`, ...(file && { file, line }) });
  });
}
