import { createHash, type Hash } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { hashFile } from '../../io/files/hash.ts';
import { isToolFolder } from '../../io/files/tree.ts';
import type { Pin } from './pins.ts';

// Links may form a loop.
const MAX_DEPTH = 30;

/** Whether a build, a test run or packaging left this path. Below the top level, `build` may be a real module. */
function isLeftover(path: string, depth: number): boolean {
  if (isToolFolder(path) || path.endsWith('.egg-info') || existsSync(join(path, 'provenance.json'))) return true;
  return depth === 0 && /^(\..*|build|dist)$/.test(basename(path)) && !existsSync(join(path, '__init__.py'));
}

async function addContents(hash: Hash, path: string, depth: number): Promise<void> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isFile()) hash.update((await hashFile(path)).sha256);
  if (!stats?.isDirectory() || depth > MAX_DEPTH) return;
  for (const name of readdirSync(path).sort()) {
    if (isLeftover(join(path, name), depth)) continue;
    hash.update(`${depth}/${name}\0`);
    await addContents(hash, join(path, name), depth + 1);
  }
}

/** A hash of the pins that does not depend on the project's location, or on credentials in URLs. */
export async function fingerprintOf(pins: readonly Pin[]): Promise<string> {
  const hash = createHash('sha256');
  for (const { name, requirement, localPath, hashes } of pins) {
    hash.update(JSON.stringify([name, requirement?.replace(/\/\/[^/]*@/, '//'), hashes]));
    if (localPath) await addContents(hash, localPath, 0);
  }
  return hash.digest('hex');
}
