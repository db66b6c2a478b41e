import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

/**
 * Each child process gets a unique id in this variable. Its descendants inherit it, which is how they are found and
 * ended.
 */
export const TREE_VARIABLE = 'EMR_ACTIONS_PROCESS_TREE';

function markedProcesses(mark: string): number[] {
  return readdirSync('/proc')
    .filter((entry) => /^\d+$/.test(entry))
    .filter((pid) => {
      try {
        return readFileSync(`/proc/${pid}/environ`, 'latin1').includes(mark);
      } catch {
        return false; // It has ended, or is another user's.
      }
    })
    .map(Number);
}

function descendants(root: number): number[] {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).trim().split('\n');
  const pairs = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const below = (parent: number): number[] =>
    pairs.flatMap(([pid, ppid]) => (pid && ppid === parent ? [pid, ...below(pid)] : []));
  return below(root);
}

function signalEach(targets: number[], signal: NodeJS.Signals | 0): void {
  for (const target of targets) {
    try {
      process.kill(target, signal);
    } catch {
      // The process has already exited.
    }
  }
}

/** Signals a child's process group, and those of its descendants that left the group, as `setsid` does. */
export function signalTree(pid: number, mark: string, signal: NodeJS.Signals): void {
  const strays = existsSync('/proc/self/environ') ? markedProcesses(mark) : descendants(pid);
  signalEach([-pid, ...strays], signal);
}

/** Signals the processes that carry this id after their parent has gone, and counts them. It works only on Linux. */
export function signalMarked(mark: string, signal: NodeJS.Signals | 0): number {
  const marked = existsSync('/proc/self/environ') ? markedProcesses(mark) : [];
  signalEach(marked, signal);
  return marked.length;
}
