import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type PythonManifest, parseManifest } from '../../src/core/store/manifest.ts';
import { runAction } from './runner.ts';
import { makeWorkspace } from './workspace.ts';

export const PACKAGE_FOLDER = '.emr-actions/package';

export function packageOf(
  workspace: string,
  inputs: Record<string, string> = {},
  env: Record<string, string | undefined> = {},
) {
  // Not "auto", which would turn to the public image when a build fails.
  const given = { release: 'emr-7.13.0', builder: 'wheels', ...inputs };
  return runAction('package-pyspark', { workspace, with: given, env: { UV_PYTHON_DOWNLOADS: 'never', ...env } });
}

export function manifestIn(workspace: string): PythonManifest {
  const text = readFileSync(join(workspace, PACKAGE_FOLDER, 'manifest.json'), 'utf8');
  return parseManifest(text, 'manifest.json') as PythonManifest;
}

export function dependenciesIn(workspace: string): string[] {
  return manifestIn(workspace).dependencies.map(({ name, version }) => `${name} ${version}`);
}

/** A new folder with the launcher and the archives, as Spark lays them out for a driver. */
export function unpacked(workspace: string): string {
  const from = (name: string) => join(workspace, PACKAGE_FOLDER, name);
  const folder = makeWorkspace({ 'launcher.py': readFileSync(from('launcher.py')) });
  for (const alias of ['application', 'environment']) {
    mkdirSync(join(folder, alias));
    execFileSync('tar', ['-xzpf', from(`${alias}.tar.gz`), '-C', join(folder, alias)]);
  }
  return folder;
}

/** Runs the unpacked package's own interpreter, with none of this machine's variables, and as nobody if we are root. */
export function runUnpacked(folder: string, args = ['launcher.py']): string {
  chmodSync(folder, 0o755);
  return execFileSync('./environment/bin/python', args, {
    ...(process.getuid?.() === 0 && { uid: 65534, gid: 65534 }),
    cwd: folder,
    env: {},
    encoding: 'utf8',
    stdio: 'pipe',
  }).trim();
}
