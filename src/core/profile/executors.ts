import type { Events, TaskEnd } from './log/events.ts';
import { sumOf } from './profile.ts';

/** How much of the executors' time went to tasks. */
export class Executors {
  /** Spark's `spark.task.cpus`. */
  coresPerTask = 1;
  private taskMilliseconds = 0;
  private endedCoreMilliseconds = 0;
  private readonly alive = new Map<string, { since: number; cores: number }>();

  add({ 'Executor ID': id, 'Executor Info': info, Timestamp: since }: Events['ExecutorAdded']): void {
    this.alive.set(id, { since, cores: info['Total Cores'] });
  }

  remove({ 'Executor ID': id, Timestamp: now }: Events['ExecutorRemoved']): void {
    const executor = this.alive.get(id);
    if (executor) this.endedCoreMilliseconds += executor.cores * (now - executor.since);
    this.alive.delete(id);
  }

  /** Every attempt kept a core busy, whether or not it counted. */
  endTask({ 'Task Info': info }: TaskEnd): void {
    this.taskMilliseconds += Math.max(0, info['Finish Time'] - info['Launch Time']);
  }

  usage(endedAt: number): CoreUsage {
    const remaining = sumOf(this.alive.values(), ({ since, cores }) => cores * (endedAt - since));
    return { held: this.endedCoreMilliseconds + remaining, busy: this.taskMilliseconds * this.coresPerTask };
  }
}

/** In core-milliseconds. */
export interface CoreUsage {
  held: number;
  busy: number;
}
