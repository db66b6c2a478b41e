import { type ChildProcess, spawn } from 'node:child_process';

export interface Exit {
  exitCode: number | null;
  /** Both streams, in the order they arrived. */
  log: string;
  stdout: string;
}

export interface Running<T> {
  child: ChildProcess;
  /** Resolves once the log matches, and rejects if the process ends first. */
  waitFor(pattern: RegExp | string): Promise<void>;
  done: Promise<T>;
}

export function startChild(
  command: string,
  args: string[],
  options: { cwd: string; env: Record<string, string | undefined> },
): Running<Exit> {
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const seen = { log: '', stdout: '' };
  const watchers: (() => void)[] = [];
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      seen.log += text;
      if (stream === 'stdout') seen.stdout += text;
      if (process.env.EMR_ACTIONS_TEST_VERBOSE) process.stderr.write(text);
      for (const watcher of watchers) watcher();
    });
  }
  const done = new Promise<Exit>((resolve, reject) => {
    child.on('error', reject).on('close', (exitCode) => resolve({ exitCode, ...seen }));
  });
  const waitFor = (pattern: RegExp | string) =>
    new Promise<void>((resolve, reject) => {
      const check = () =>
        (typeof pattern === 'string' ? seen.log.includes(pattern) : pattern.test(seen.log)) && resolve();
      watchers.push(check);
      check();
      done.then(() => reject(new Error(`It ended without printing ${pattern}:\n${seen.log}`)), reject);
    });
  return { child, waitFor, done };
}

/** Fails with the whole log, which a bare comparison of exit codes would hide. */
export function passed<T extends Exit>(result: T): T {
  if (result.exitCode !== 0) throw new Error(`Expected exit code 0, got ${result.exitCode}:\n${result.log}`);
  return result;
}
