import { createHash, type Hash } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { hashFile } from '../files/hash.ts';
import type { Pin } from './resolution.ts';

// What building, testing or packaging leaves in a folder.
const LEFTOVER = /^(\..*|__pycache__|build|dist|node_modules|.*\.egg-info)$/;
const MARKS_OF_OUTPUT = ['pyvenv.cfg', 'provenance.json'];
// Links may form a loop.
const MAX_DEPTH = 30;

async function addContents(hash: Hash, path: string, depth: number): Promise<void> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isFile()) hash.update((await hashFile(path)).sha256);
  if (!stats?.isDirectory() || depth > MAX_DEPTH) return;
  for (const name of readdirSync(path).sort()) {
    if (LEFTOVER.test(name) || MARKS_OF_OUTPUT.some((mark) => existsSync(join(path, name, mark)))) continue;
    hash.update(`${depth}/${name}\0`);
    await addContents(hash, join(path, name), depth + 1);
  }
}

/** The same wherever the project lies, and whatever credentials its URLs carry. */
export async function fingerprintOf(pins: readonly Pin[]): Promise<string> {
  const hash = createHash('sha256');
  for (const { name, requirement, localPath, hashes } of pins) {
    hash.update(JSON.stringify([name, requirement?.replace(/\/\/[^/]*@/, '//'), hashes]));
    if (localPath) await addContents(hash, localPath, 0);
  }
  return hash.digest('hex');
}
