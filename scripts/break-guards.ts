// Shows that the simulations can fail: breaks each guard once, in a copy of the tree, and requires a red test.
// Usage: node scripts/break-guards.ts [part of a guard's name]
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export interface Guard {
  name: string;
  file: string;
  /** Text that occurs once in the file, and what breaks the guard in its place. */
  from: string;
  to: string;
  /** Jest's arguments for the simulation that must notice. */
  test: string[];
}

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const COPIED = ['src', 'test/support', 'test/steps', 'package.json', 'jest.config.js'];
// A crash or a missing module also turns a test red, and proves nothing.
const PROPERTY_FAILED = /Property failed after (\d+) tests/;

async function loadGuards(): Promise<Guard[]> {
  const files = readdirSync(join(ROOT, 'scripts/guards'));
  const modules = await Promise.all(files.map((name) => import(`./guards/${name}`)));
  return modules.flatMap(({ GUARDS }) => GUARDS);
}

function runJest(tree: string, args: string[]): { passed: boolean; output: string } {
  const jest = ['--experimental-vm-modules', join(ROOT, 'node_modules/jest/bin/jest.js'), '--runInBand', ...args];
  const env = { ...process.env, SIMULATION_SHRINK: '0' };
  const { status, stderr } = spawnSync(process.execPath, jest, { cwd: tree, env, encoding: 'utf8', maxBuffer: 1e9 });
  return { passed: status === 0, output: stderr };
}

/** Gives `true` if the simulation noticed. */
function breakGuard(tree: string, { name, file, from, to, test }: Guard): boolean {
  const path = join(tree, file);
  const original = readFileSync(path, 'utf8');
  const parts = original.split(from);
  if (parts.length !== 2) throw new Error(`The text of "${name}" occurs ${parts.length - 1} times in ${file}.`);
  writeFileSync(path, parts.join(to));
  const { passed, output } = runJest(tree, test);
  writeFileSync(path, original);
  const schedule = PROPERTY_FAILED.exec(output)?.[1];
  console.log(schedule ? `caught by schedule ${schedule}: ${name}` : `NOT CAUGHT: ${name}`);
  if (!schedule && !passed) console.log(output);
  return schedule !== undefined;
}

const guards = (await loadGuards()).filter(({ name }) => name.includes(process.argv[2] ?? ''));
const tree = mkdtempSync(join(tmpdir(), 'break-guards-'));
try {
  for (const path of COPIED) cpSync(join(ROOT, path), join(tree, path), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(tree, 'node_modules'));
  // With the very same arguments, since a test that fails only when run alone would seem to catch everything.
  for (const [name, args] of new Map(guards.map(({ test }) => [test.join(' '), test]))) {
    const { passed, output } = runJest(tree, args);
    if (!passed) throw new Error(`${name} fails with no guard broken:\n${output}`);
  }
  const caught = guards.filter((guard) => breakGuard(tree, guard)).length;
  console.log(`${caught} of ${guards.length} broken guards were caught.`);
  process.exitCode = guards.length > 0 && caught === guards.length ? 0 : 1;
} finally {
  rmSync(tree, { recursive: true, force: true });
}
