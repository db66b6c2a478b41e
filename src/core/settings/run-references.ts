const DAY = 86_400_000;
const KEY = /^(?:time|date(?:-(\d{1,4}))?)$/;
/** `${run.*}` as a stored request has it. */
export const RUN_REFERENCE = /\$\{run\.(time|date(?:-\d{1,4})?)\}/g;
const PLACEHOLDER = /__run\.(time|date(?:-\d{1,4})?)__/g;

/** submit-job leaves its date here, so that a later integ-test of the same workflow job checks the same day. */
export const RUN_DATE_VARIABLE = 'EMR_ACTIONS_RUN_DATE';

/** What `${run.*}` stands for in one run. */
export interface RunTime {
  /** YYYY-MM-DD */
  date: string;
  /** ISO 8601 in UTC, to the second. */
  time: string;
}

export function isRunKey(key: string): boolean {
  return KEY.test(key);
}

export function isDate(text: string): boolean {
  const time = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : Number.NaN;
  return !Number.isNaN(time) && dateOf(time) === text;
}

export function dateOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function addDays(date: string, days: number): string {
  return dateOf(Date.parse(date) + days * DAY);
}

/** A run for a given date begins at its midnight, so that running it again gives the same values. */
export function runTime(date: string | undefined, now: number): RunTime {
  if (date) return { date, time: `${date}T00:00:00Z` };
  return { date: dateOf(now), time: `${new Date(now).toISOString().slice(0, 19)}Z` };
}

export function runValue(key: string, { date, time }: RunTime): string {
  return key === 'time' ? time : addDays(date, -Number(KEY.exec(key)?.[1] ?? 0));
}

/**
 * Stands for a reference while a request is built. Like a date, and unlike `${...}`, it needs no quoting, so the
 * request has the form that it would have with the date itself.
 */
export function runPlaceholder(key: string): string {
  return `__run.${key}__`;
}

function replacing<T>(value: T, pattern: RegExp, replace: (key: string) => string): T {
  return JSON.parse(JSON.stringify(value).replace(pattern, (_, key: string) => replace(key)));
}

/** Turns the placeholders in a built request back into references. */
export function withRunReferences<T>(request: T): T {
  return replacing(request, PLACEHOLDER, (key) => `\${run.${key}}`);
}

export function withRunValues<T>(request: T, run: RunTime): T {
  return replacing(request, RUN_REFERENCE, (key) => runValue(key, run));
}
