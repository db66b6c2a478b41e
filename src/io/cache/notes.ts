import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { CacheKey } from './index.ts';
import { findCached, putCached } from './index.ts';
import type { CacheContext } from './remote.ts';

const NOTE_FILE = 'note.json';

/** A small JSON value that an earlier run remembered. */
export async function recall<T>(key: CacheKey, context: CacheContext): Promise<T | undefined> {
  const found = await findCached(key, context);
  // Another process may be replacing it.
  const text = found && (await readFile(join(found.folder, NOTE_FILE), 'utf8').catch(() => undefined));
  return text ? JSON.parse(text) : undefined;
}

export function remember(key: CacheKey, value: unknown, context: CacheContext): Promise<void> {
  return putCached({ ...key, fill: (folder) => writeFile(join(folder, NOTE_FILE), JSON.stringify(value)) }, context);
}
