import { createHash } from 'node:crypto';
import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { hashFile } from '../files/hash.ts';

/** Each file's SHA-256, by its path in the folder. */
export type FileDigests = ReadonlyMap<string, string>;

const CHUNK_BYTES = 1024 * 1024;

/** A cache entry keeps its files in this folder. The list of their hashes (the seal) lies beside it. */
export function contentsOf(entry: string): string {
  return join(entry, 'files');
}

async function digestOf(path: string, size: number): Promise<string> {
  // An environment is mostly small files, for which asynchronous reads cost more than the hash.
  if (size <= CHUNK_BYTES) return createHash('sha256').update(readFileSync(path)).digest('hex');
  return (await hashFile(path)).sha256;
}

async function survey(entry: string, key: string): Promise<{ seal: string; digests: FileDigests }> {
  const digests = new Map<string, string>();
  const seal = createHash('sha256').update(key);
  const visit = async (folder: string): Promise<void> => {
    for (const name of readdirSync(join(contentsOf(entry), folder)).sort()) {
      const inside = folder ? `${folder}/${name}` : name;
      const path = join(contentsOf(entry), inside);
      const stats = lstatSync(path);
      if (stats.isDirectory()) await visit(inside);
      if (stats.isFile()) digests.set(inside, await digestOf(path, stats.size));
      const link = stats.isSymbolicLink() ? readlinkSync(path) : undefined;
      seal.update(JSON.stringify([inside, digests.get(inside), link, stats.isFile() && stats.mode & 0o100]));
    }
  };
  await visit('');
  return { seal: seal.digest('hex'), digests };
}

export async function seal(entry: string, key: string): Promise<FileDigests> {
  const found = await survey(entry, key);
  await writeFile(join(entry, 'seal'), found.seal);
  return found.digests;
}

/** Gives `undefined` unless the entry is exactly as it was when it was sealed under this key. */
export async function verify(entry: string, key: string): Promise<FileDigests | undefined> {
  try {
    const recorded = await readFile(join(entry, 'seal'), 'utf8');
    const found = await survey(entry, key);
    return found.seal === recorded ? found.digests : undefined;
  } catch {
    return undefined;
  }
}
