import type { Architecture } from '../../core/emr/releases/release.ts';
import { formatDuration } from '../../io/reporting/format.ts';
import { blocks, type Cell, code, codeBlock, heading, inline, table } from '../../io/reporting/markdown.ts';
import type { Billed } from './runtime.ts';

// EMR Serverless in us-east-1, in dollars an hour.
const PRICES: Record<Architecture, Billed> = {
  x86_64: { vcpuHours: 0.052624, memoryGbHours: 0.0057785, storageGbHours: 0.000111 },
  arm64: { vcpuHours: 0.042094, memoryGbHours: 0.004628, storageGbHours: 0.000111 },
};

export function estimateCost(billed: Billed, architecture: Architecture = 'x86_64'): number {
  const { vcpuHours, memoryGbHours, storageGbHours } = PRICES[architecture];
  return billed.vcpuHours * vcpuHours + billed.memoryGbHours * memoryGbHours + billed.storageGbHours * storageGbHours;
}

export type Verdict = 'succeeded' | 'failed' | 'timed out' | 'was cancelled' | 'is running' | 'was submitted';

export interface JobReport {
  name: string;
  verdict: Verdict;
  id: string;
  runsOn: string;
  state?: string;
  attempt?: number;
  digest?: string;
  queuedMilliseconds?: number;
  ranMilliseconds?: number;
  billed?: Billed;
  costUsd?: number;
  /** Flex usage is cheaper, and the bill does not say how much of it there was. */
  isFlex?: boolean;
  logUri?: string;
  /** The error, with its remedy. */
  failure?: string;
}

const ICONS: Record<Verdict, string> = {
  succeeded: '✅',
  'is running': '✅',
  'was submitted': '⏳',
  failed: '❌',
  'timed out': '❌',
  'was cancelled': '🚫',
};

function resources({ vcpuHours, memoryGbHours, storageGbHours }: Billed): string {
  const hours = (amount: number): number => Number(amount.toFixed(3));
  return `${hours(vcpuHours)} vCPU-hours, ${hours(memoryGbHours)} GB-hours of memory, ${hours(storageGbHours)} GB-hours of disk`;
}

function dollars(cost: number, isFlex = false): string {
  const amount = `${cost.toFixed(cost < 1 ? 4 : 2)} USD at us-east-1 list prices`;
  return isFlex ? `at most ${amount} (an upper bound: Flex usage costs less)` : amount;
}

function shown<T>(title: string, value: T | undefined, format: (value: T) => Cell): Cell[][] {
  return value === undefined ? [] : [[title, format(value)]];
}

/** For the log, since a terminal shows no summary. */
export function timesAndCost({
  queuedMilliseconds = 0,
  ranMilliseconds = 0,
  costUsd,
  isFlex,
}: Partial<JobReport>): string {
  const times = `Queued for ${formatDuration(queuedMilliseconds)} and ran for ${formatDuration(ranMilliseconds)}.`;
  return costUsd === undefined ? times : `${times} Estimated cost: ${dollars(costUsd, isFlex)}.`;
}

export function jobSummary(report: JobReport): string {
  const { attempt = 1 } = report;
  const rows = [
    ['Runs on', report.runsOn],
    ...shown('State', report.state, (state) => (attempt > 1 ? `${state}, in attempt ${attempt}` : state)),
    ...shown('Package', report.digest, (digest) => code(digest.slice(0, 12))),
    ...shown('Queue time', report.queuedMilliseconds, formatDuration),
    ...shown('Run time', report.ranMilliseconds, formatDuration),
    ...shown('Billed', report.billed, resources),
    ...shown('Cost (estimate)', report.costUsd, (cost) => dollars(cost, report.isFlex)),
    ...shown('Logs', report.logUri, code),
  ];
  return blocks(
    heading(inline(`${ICONS[report.verdict]} Job `, code(report.name), ` ${report.verdict}`)),
    report.failure && codeBlock(report.failure),
    table(['Job', report.id], rows),
  );
}
