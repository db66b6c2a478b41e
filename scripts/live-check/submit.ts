import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { variable } from './finding.ts';

export interface Submitted {
  log: string;
  outputs: Record<string, string>;
}

/** Runs a script of this folder through the product's own submit-job, with this process's credentials. */
export function submit(stage: string, script: string, settings: object): Submitted {
  const cwd = mkdtempSync(join(tmpdir(), 'live-check-'));
  const config = {
    name: 'emr-check',
    bucket: variable('CHECK_BUCKET'),
    'submit-job': { 'entry-point': script, timeout: '30m', ...settings },
    stages: { [stage]: {} },
  };
  try {
    copyFileSync(new URL(script, import.meta.url), join(cwd, script));
    writeFileSync(join(cwd, 'emr-actions.yml'), JSON.stringify(config));
    const args = [join(import.meta.dirname, '../cli-from-source.ts'), 'submit', '--stage', stage, '--json'];
    const env = { ...process.env, GITHUB_ACTIONS: undefined };
    const { status, stdout, stderr } = spawnSync(process.execPath, args, {
      cwd,
      env,
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    });
    console.log(stderr);
    if (status !== 0) throw new Error(`submit-job failed: ${stderr.trim().split('\n').slice(-3).join(' ')}`);
    return { log: stderr, outputs: JSON.parse(stdout).outputs };
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
