import { existsSync, readdirSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Env } from '../../io/context.ts';
import { removeFolder } from '../../io/files/folders.ts';
import type { Pin } from './pins.ts';

/**
 * Asking setuptools for dependencies leaves an .egg-info in the project. These variables send it to `folder` instead.
 */
export async function withEggInfoIn(folder: string, env: Env): Promise<Env> {
  const config = join(folder, 'setuptools.cfg');
  await writeFile(config, `[egg_info]\negg_base = ${folder.replaceAll('%', '%%')}\n`);
  return { ...env, DIST_EXTRA_CONFIG: config };
}

type Local = Pick<Pin, 'localPath'>;

function tracesIn(pins: readonly Local[]): string[] {
  const folders = pins.flatMap(({ localPath }) => (localPath ? [localPath, join(localPath, 'src')] : []));
  return folders
    .filter((folder) => existsSync(folder) && statSync(folder).isDirectory())
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
    .filter((path) => /\/(build|[^/]+\.egg-info)$/.test(path));
}

/**
 * Removes what building a local package adds to its folder. It is built in place, since its build may read the
 * repository.
 */
export async function withoutBuildTraces<T>(pins: readonly Local[], install: () => Promise<T>): Promise<T> {
  const before = tracesIn(pins);
  try {
    return await install();
  } finally {
    for (const path of tracesIn(pins).filter((trace) => !before.includes(trace))) await removeFolder(path);
  }
}
