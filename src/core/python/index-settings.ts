import type { Env } from '../../io/context.ts';
import type { ResolveContext } from './compile.ts';
import {
  maskCredentials,
  mergeIndexes,
  pipIndexes,
  poetryIndexes,
  requirementIndexes,
  uvIndexes,
  withIndexes,
} from './indexes.ts';
import type { Indexes } from './pins.ts';
import { pipSettings } from './pip-settings.ts';
import type { Project } from './project.ts';
import type { RequirementLine } from './requirements-file.ts';

export interface Sources {
  indexes: Indexes;
  /** For uv in the project's folder, where it finds its own settings. Adds only those that it does not read. */
  projectEnv: Env;
  /** For uv anywhere, asking for exact versions. */
  pinnedEnv: Env;
}

/** Gathers the indexes of the requirements files, uv, Poetry and pip, in that order, and masks their credentials. */
export async function sourcesOf(
  project: Project,
  lines: readonly RequirementLine[],
  { env, workspace, reporter }: ResolveContext,
): Promise<Sources> {
  const [pip, uv] = await Promise.all([pipSettings(env), uvIndexes(project, env)]);
  const foreign = mergeIndexes(poetryIndexes(project, env), pipIndexes(pip, project.root));
  const indexes = mergeIndexes(requirementIndexes(lines, workspace), uv, foreign);
  maskCredentials([indexes.defaultUrl, ...indexes.extraUrls, ...indexes.findLinks], reporter);
  const base = withIndexes({ ...env, SSL_CERT_FILE: env.SSL_CERT_FILE || pip.get('cert') }, indexes);
  // Repeating one of uv's own indexes here would undo its "explicit" flag.
  const unknownToUv = indexes.extraUrls.filter((url) => !uv.extraUrls.includes(url));
  const extra = [env.UV_EXTRA_INDEX_URL, ...unknownToUv].filter(Boolean).join(' ');
  return {
    indexes,
    projectEnv: { ...base, UV_INDEX: env.UV_INDEX, UV_EXTRA_INDEX_URL: extra || undefined },
    // The version is already chosen, so it may be taken from whichever index has it.
    pinnedEnv: { ...base, UV_INDEX_STRATEGY: 'unsafe-first-match' },
  };
}
