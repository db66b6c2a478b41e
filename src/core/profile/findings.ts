import { formatBytes, formatDuration } from '../../io/reporting/format.ts';
import type { CoreUsage } from './executors.ts';
import type { Finding, Output } from './profile.ts';
import { formatCount } from './profile.ts';
import type { Stage } from './stage.ts';

// Each finding needs both a share and an amount, so that a small or a healthy job gets none.
const SKEW = { tasks: 4, times: 3, extraMilliseconds: 5000, rows: 1000 };
const SPILL = { share: 0.1 };
const GC = { share: 0.2, milliseconds: 10_000 };
const SMALL_FILES = { count: 100, averageBytes: 4e6 };
const IDLE = { busyShare: 0.3, coreMilliseconds: 5 * 60_000 };

function median(values: readonly number[]): number {
  return Float64Array.from(values).sort()[Math.floor((values.length - 1) / 2)] ?? 0;
}

function percent(part: number, whole: number): string {
  return `${Math.round((100 * part) / whole)}%`;
}

function label({ id, name }: Stage): string {
  return `Spark stage ${id} (${name})`;
}

/** A slow task that had no more rows than the others is a slow machine or a cold JVM, and not skew. */
function skew(stage: Stage): Finding | undefined {
  const { taskTimes, taskRows } = stage;
  if (taskTimes.length < SKEW.tasks) return undefined;
  const time = taskTimes.reduce((a, b) => Math.max(a, b));
  const rows = taskRows[taskTimes.indexOf(time)] ?? 0;
  const [usualTime, usualRows] = [median(taskTimes), median(taskRows)];
  const isSlow = time >= SKEW.times * usualTime && time - usualTime >= SKEW.extraMilliseconds;
  if (!isSlow || rows < Math.max(SKEW.rows, SKEW.times * usualRows)) return undefined;
  return {
    kind: 'skew',
    evidence: `${label(stage)} is skewed: its slowest task took ${formatDuration(time)} for ${formatCount(rows)} rows, and the median task ${formatDuration(usualTime)} for ${formatCount(usualRows)}.`,
    remedy:
      'For a join, lower spark.sql.adaptive.skewJoin.skewedPartitionThresholdInBytes. Otherwise partition by a key with more values, or salt it.',
  };
}

function spill(stage: Stage): Finding | undefined {
  const { spillBytes } = stage.totals;
  if (spillBytes === 0 || spillBytes < SPILL.share * stage.bytesIn) return undefined;
  return {
    kind: 'spill',
    evidence: `${label(stage)} spilled ${formatBytes(spillBytes)} to disk, for ${formatBytes(stage.bytesIn)} of input.`,
    remedy: 'Raise spark.sql.shuffle.partitions for smaller tasks, or raise spark.executor.memory.',
  };
}

function gcPressure(stage: Stage): Finding | undefined {
  const { gcMilliseconds: gc, taskMilliseconds: all } = stage.totals;
  if (gc < GC.milliseconds || gc < GC.share * all) return undefined;
  return {
    kind: 'gc',
    evidence: `${label(stage)} spent ${percent(gc, all)} of its task time, ${formatDuration(gc)}, on garbage collection.`,
    remedy: 'Raise spark.executor.memory, or lower spark.executor.cores.',
  };
}

function smallFiles({ target, files = 0, bytes }: Output): Finding | undefined {
  if (files < SMALL_FILES.count || bytes / files >= SMALL_FILES.averageBytes) return undefined;
  return {
    kind: 'small-files',
    evidence: `${target} got ${formatCount(files)} files of ${formatBytes(bytes / files)} on average.`,
    remedy:
      'Repartition by the partition columns before the write, or add a REBALANCE hint and raise spark.sql.adaptive.advisoryPartitionSizeInBytes.',
  };
}

function idleExecutors({ held, busy }: CoreUsage): Finding | undefined {
  if (held - busy < IDLE.coreMilliseconds || busy >= IDLE.busyShare * held) return undefined;
  return {
    kind: 'idle-executors',
    evidence: `The executors' cores ran tasks for ${percent(busy, held)} of their time, and sat idle for ${formatDuration(held - busy)} in all.`,
    remedy: 'Lower spark.dynamicAllocation.maxExecutors or spark.executor.instances, or give the work more partitions.',
  };
}

/** At most one of each kind: that of the slowest stage, or of the output with the most files. */
export function findingsOf(slowestFirst: readonly Stage[], outputs: readonly Output[], usage: CoreUsage): Finding[] {
  const byFiles = outputs.toSorted((a, b) => (b.files ?? 0) - (a.files ?? 0));
  return [
    ...[skew, spill, gcPressure].map((look) => slowestFirst.map(look).find(Boolean)),
    byFiles.map(smallFiles).find(Boolean),
    idleExecutors(usage),
  ].filter((finding) => finding !== undefined);
}
