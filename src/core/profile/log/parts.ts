import { UserError } from '../../../io/reporting/errors.ts';

/** A log that cannot be used as it stands. One that is still being uploaded may be whole a moment later. */
export class EventLogError extends UserError {}

/** One file of a log, wherever it is kept. */
export interface LogPart {
  /** Its path or URI. */
  name: string;
  open(): Promise<AsyncIterable<Uint8Array>>;
}

const ROLLED = /(?:^|[/\\])events_(\d+)_([^/\\]+)$/;
const NOT_EVENTS = /(?:^|[/\\])(?:appstatus_[^/\\]*|[._][^/\\]*|[^/\\]*_\$folder\$)?$/;
const SUFFIXES = /(?:\.(?:gz|zstd?|lz4|lzf|snappy|inprogress|compact))+$/;

function applicationOf({ name }: LogPart): string {
  return (ROLLED.exec(name)?.[2] ?? name.replace(/.*[/\\]/, '')).replace(SUFFIXES, '');
}

/** YARN numbers the attempts of one application. */
function lastAttempts(applications: readonly string[]): string[] {
  const inOrder = applications.toSorted(new Intl.Collator('en', { numeric: true }).compare);
  return [...new Map(inOrder.map((id) => [/^application_\d+_\d+/.exec(id)?.[0] ?? id, id])).values()];
}

function inRollingOrder(parts: readonly LogPart[], where: string): LogPart[] {
  const indexOf = ({ name }: LogPart): number => Number(ROLLED.exec(name)?.[1]);
  if (parts.some(({ name }) => name.endsWith('.compact'))) {
    throw new EventLogError(`A history server has compacted the event log in ${where}, and dropped its older events.`, {
      remedy: 'Leave spark.history.fs.eventLog.rolling.maxFilesToRetain unset.',
    });
  }
  const sorted = parts.toSorted((a, b) => indexOf(a) - indexOf(b));
  // Apache Spark counts from 1, and EMR Serverless from 0.
  const first = Math.min(1, ...sorted.slice(0, 1).map(indexOf));
  const gap = sorted.findIndex((part, position) => indexOf(part) !== first + position);
  if (gap < 0) return sorted;
  const isRepeated = indexOf(sorted[gap] as LogPart) < first + gap;
  const problem = isRepeated ? `has two files numbered ${first + gap - 1}` : `lacks its file number ${first + gap}`;
  throw new EventLogError(`The event log in ${where} ${problem}.`);
}

/** Picks out the one application's log among a folder's files, in the order to read them. */
export function chooseParts(files: readonly LogPart[], where: string): LogPart[] {
  const candidates = files.filter(({ name }) => !NOT_EVENTS.test(name));
  const applications = lastAttempts([...new Set(candidates.map(applicationOf))]);
  if (applications.length === 0) throw new EventLogError(`There is no event log in ${where}.`);
  if (applications.length > 1) {
    throw new EventLogError(
      `${where} holds ${applications.length} logs, such as ${applications.slice(0, 2).join(' and ')}.`,
      {
        remedy: 'A profile is of one Spark application. Give "emr-actions profile" the file or folder of one.',
      },
    );
  }
  const own = candidates.filter((part) => applicationOf(part) === applications[0]);
  const rolled = own.filter(({ name }) => ROLLED.test(name));
  if (rolled.length > 0) return inRollingOrder(rolled, where);
  // Where a job may not delete, Spark's final rename leaves both names.
  const finished = own.filter(({ name }) => !name.endsWith('.inprogress'));
  return (finished.length > 0 ? finished : own).slice(0, 1);
}
