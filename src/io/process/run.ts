import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { constants } from 'node:os';
import { basename } from 'node:path';
import type { Env } from '../context.ts';
import { codeOf, messageOf, UserError } from '../reporting/errors.ts';
import { LineSplitter } from './lines.ts';
import { signalTree, TREE_VARIABLE } from './tree.ts';

export interface RunOptions {
  /** The child's whole environment. */
  env: Env;
  cwd?: string;
  /** On abort the process tree gets SIGTERM, then SIGKILL, and the call rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Between SIGTERM and SIGKILL. */
  graceMilliseconds?: number;
  /** Also ends whatever the child leaves running when it exits. */
  endLeftovers?: boolean;
  /** Written to standard input, which keeps secrets out of argv. */
  input?: string;
  /** Receives each line of both streams. Without it, standard output is collected in the result. */
  onLine?: (line: string, stream: 'stdout' | 'stderr') => void;
}

export interface RunResult {
  /** 128 plus the signal's number if one ended it, as in a shell. */
  exitCode: number;
  /** Empty when `onLine` is given. */
  stdout: string;
  /** The last lines of both streams, for error messages. */
  tail: string;
}

const TAIL_LINES = 60;
const DEFAULT_GRACE = 2000;
// A background process may hold the pipes open long after the child has gone.
const DRAIN_MILLISECONDS = 1000;

/** Runs a program without a shell, in a process group of its own. It does not throw on a non-zero exit code. */
export function runProcess(command: string, args: readonly string[], options: RunOptions): Promise<RunResult> {
  const { signal, onLine } = options;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const mark = randomUUID();
    const marks = [options.env[TREE_VARIABLE], mark].filter(Boolean).join(',');
    const child = spawn(command, args, {
      cwd: options.cwd,
      env: { ...options.env, [TREE_VARIABLE]: marks },
      detached: true,
    });
    const stdout: Buffer[] = [];
    const tail: string[] = [];
    const timers: NodeJS.Timeout[] = [];
    const splitters = (['stdout', 'stderr'] as const).map((stream) => {
      const splitter = new LineSplitter((line) => {
        if (tail.push(line) > TAIL_LINES) tail.shift();
        onLine?.(line, stream);
      });
      child[stream].on('data', (chunk: Buffer) => splitter.push(chunk));
      return splitter;
    });
    if (!onLine) child.stdout.on('data', (chunk: Buffer) => stdout.push(chunk));
    // The child need not read its input.
    child.stdin.on('error', () => undefined).end(options.input);

    const send = (name: NodeJS.Signals): void => void (child.pid && signalTree(child.pid, mark, name));
    const stop = (): void => {
      send('SIGTERM');
      timers.push(setTimeout(() => send('SIGKILL'), options.graceMilliseconds ?? DEFAULT_GRACE));
    };
    signal?.addEventListener('abort', stop, { once: true });

    child.on('error', (error) => reject(cannotStart(command, error)));
    child.on('exit', () => {
      if (signal?.aborted || options.endLeftovers) send('SIGKILL');
      const closePipes = (): void => [child.stdout, child.stderr].forEach((pipe) => void pipe.destroy());
      timers.push(setTimeout(() => setImmediate(closePipes), DRAIN_MILLISECONDS));
    });
    child.on('close', (code, endedBy) => {
      signal?.removeEventListener('abort', stop);
      timers.forEach(clearTimeout);
      for (const splitter of splitters) splitter.end();
      if (signal?.aborted) return reject(signal.reason);
      const exitCode = code ?? 128 + (endedBy ? constants.signals[endedBy] : 0);
      resolve({ exitCode, stdout: Buffer.concat(stdout).toString(), tail: tail.join('\n') });
    });
  });
}

function cannotStart(command: string, error: unknown): UserError {
  const missing = codeOf(error) === 'ENOENT';
  return new UserError(`Could not start ${command}: ${missing ? 'it was not found' : messageOf(error)}.`, {
    remedy: missing ? `Install ${basename(command)} and put it on PATH.` : undefined,
    cause: error,
  });
}

/** Runs a program that has to succeed, and gives its standard output. `failure` says what could not be done. */
export async function mustRun(
  command: string,
  args: readonly string[],
  options: RunOptions & { failure: string; remedy?: string },
): Promise<string> {
  const { exitCode, stdout, tail } = await runProcess(command, args, options);
  if (exitCode === 0) return stdout;
  const problem = `${options.failure} (${basename(command)} exited with ${exitCode}):\n${tail}`;
  throw new UserError(problem, { remedy: options.remedy });
}
