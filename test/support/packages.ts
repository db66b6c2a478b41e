import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { writeLocalPackage } from '../../src/core/store/local-package.ts';
import type { PythonManifest } from '../../src/core/store/manifest.ts';
import { makeWorkspace } from './workspace.ts';

const sha256 = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex');

export interface Contents {
  code?: string;
  dependencies?: string | Uint8Array;
  /** Another level gives other bytes and the same digest, as another zlib does. */
  level?: number;
  commit?: string;
}

/** A package's manifest and files, with no builder involved. Nothing in it runs. */
export function packageContents({ code = 'print(1)', dependencies = 'numpy '.repeat(99), level = 6 }: Contents = {}) {
  const files = { 'main.py': Buffer.from(code), 'environment.tar.gz': gzipSync(dependencies, { level }) };
  const manifest: PythonManifest = {
    formatVersion: 1,
    kind: 'python',
    release: 'emr-7.13.0',
    architecture: 'x86_64',
    pythonVersion: '3.11',
    pythonPath: '/usr/bin/python3.11',
    sourceFolder: '.',
    entryPoint: 'main.py',
    environment: 'environment.tar.gz',
    dependencies: [],
    files: Object.entries(files).map(([name, bytes]) => ({
      name,
      size: bytes.length,
      sha256: sha256(bytes),
      ...(name.endsWith('.gz') && { contentSha256: sha256(Buffer.from(dependencies)) }),
    })),
  };
  return { manifest, files };
}

/** The same, in a folder. */
export function makePackage(contents: Contents = {}) {
  const { manifest, files } = packageContents(contents);
  return writeLocalPackage(makeWorkspace(files), manifest, { commit: contents.commit ?? 'c0ffee1'.padEnd(40, '0') });
}
