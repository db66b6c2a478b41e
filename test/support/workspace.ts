import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from '@jest/globals';

export const REPOSITORY = join(dirname(fileURLToPath(import.meta.url)), '..', '..');

export type Files = Record<string, string | Uint8Array>;

const folders: string[] = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

/** A file that starts with "#!" is made executable. */
export function writeFiles(folder: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const mode = typeof content === 'string' && content.startsWith('#!') ? 0o755 : 0o644;
    writeFileSync(join(folder, name), content, { mode });
  }
}

/** A folder with these files, removed when the test file ends. */
export function makeWorkspace(files: Files = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'emr-test-')));
  folders.push(folder);
  writeFiles(folder, files);
  return folder;
}

/** A copy of `examples/<name>`, with `changes` written over it. */
export function copyExample(name: string, changes: Files = {}): string {
  const folder = makeWorkspace();
  const filter = (path: string) => !/\/(\.emr-actions|node_modules|__pycache__|cdk\.out|target)$/.test(path);
  cpSync(join(REPOSITORY, 'examples', name), folder, { recursive: true, filter });
  writeFiles(folder, changes);
  return folder;
}
