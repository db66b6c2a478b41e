import { appendFileSync, createReadStream, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { Parser, type ReadEntry } from 'tar';
import { messageOf, UserError } from '../../../io/reporting/errors.ts';
import { checkSize } from '../limits.ts';
import type { Entry } from './entries.ts';

function pathOf(typed: string): string {
  const path = posix.normalize(typed);
  if (path.startsWith('/') || path.split('/').includes('..')) throw new Error(`${typed} lies outside the archive`);
  return path;
}

function entryOf(item: ReadEntry, source: string, earlier: ReadonlyMap<string, Entry>): Entry | undefined {
  const path = pathOf(item.path);
  if (item.type === 'SymbolicLink') return { path, target: item.linkpath ?? '' };
  if (item.type === 'Link') {
    const original = earlier.get(pathOf(item.linkpath ?? ''));
    if (!original) throw new Error(`${path} is a hard link to a file that it does not hold`);
    return { ...original, path };
  }
  if (!/^(Old|Contiguous)?File$/.test(item.type)) return undefined;
  writeFileSync(source, '');
  item.on('data', (chunk) => appendFileSync(source, chunk));
  return { path, size: item.size, executable: ((item.mode ?? 0) & 0o111) !== 0, source };
}

function checkParents(entries: ReadonlyMap<string, Entry>): void {
  for (const path of entries.keys()) {
    for (let parent = posix.dirname(path); parent !== '.'; parent = posix.dirname(parent)) {
      if (entries.has(parent)) throw new Error(`${path} would be written through ${parent}, which is not a folder`);
    }
  }
}

/**
 * Reads a `.tar.gz` that we did not write. Files are stored in `folder` under numbers, so no name or link can escape
 * it.
 */
export async function readArchive(path: string, folder: string, signal: AbortSignal): Promise<Entry[]> {
  const entries = new Map<string, Entry>();
  const totals = { files: 0, bytes: 0 };
  let failure: unknown;
  const parser = new Parser({ strict: true }).on('error', (error: unknown) => (failure ??= error));
  parser.on('entry', (item: ReadEntry) => {
    totals.bytes += item.size;
    checkSize('environment', ++totals.files, totals.bytes);
    const entry = entryOf(item, join(folder, String(totals.files)), entries);
    if (entry) entries.set(entry.path, entry);
    item.resume();
  });
  const feed = async (chunks: AsyncIterable<Buffer>): Promise<void> => {
    for await (const chunk of chunks) if (!failure) parser.write(chunk);
    parser.end();
  };
  try {
    await pipeline(createReadStream(path), createGunzip({ chunkSize: 1 << 20 }), feed, { signal });
    if (failure) throw failure;
    checkParents(entries);
  } catch (error) {
    if (signal.aborted || error instanceof UserError) throw error;
    throw new UserError(`The archive at "venv-archive-path" cannot be used: ${messageOf(error)}.`, {
      remedy: 'Make it a .tar.gz of a virtual environment, as "venv-pack -o FILE.tar.gz" does.',
    });
  }
  return [...entries.values()];
}
