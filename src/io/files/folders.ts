import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Env } from '../context.ts';

/** Where downloads and tool environments are kept between runs. */
export function cacheRoot(env: Env): string {
  const base = env.XDG_CACHE_HOME || join(env.HOME || homedir(), '.cache');
  return resolve(env.EMR_ACTIONS_CACHE_DIR || join(base, 'emr-actions'));
}

export function removeFolder(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true, maxRetries: 3 });
}

export async function withTempFolder<T>(env: Env, work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(env.RUNNER_TEMP || tmpdir(), 'emr-actions-'));
  try {
    return await work(folder);
  } finally {
    await removeFolder(folder);
  }
}

/** Makes `folder` unless it exists. It appears whole or not at all, even with two callers at once. */
export async function ensureFolder(folder: string, fill: (draft: string) => Promise<void>): Promise<string> {
  if (existsSync(folder)) return folder;
  const draft = join(dirname(folder), `.draft-${randomUUID()}`);
  await mkdir(draft, { recursive: true });
  try {
    await fill(draft);
    await rename(draft, folder).catch((error: unknown) => {
      if (!existsSync(folder)) throw error;
    });
  } finally {
    await removeFolder(draft);
  }
  return folder;
}

/** Compares the paths as written; resolve links first where they matter. */
export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}
