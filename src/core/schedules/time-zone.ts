import { UserError } from '../../io/reporting/errors.ts';
import { nearest } from '../../io/reporting/suggest.ts';
import { dateOf } from '../settings/run-references.ts';

const MINUTE = 60_000;
const WEEK = 7 * 24 * 60 * MINUTE;
const YEARS_AHEAD = 20;

function offsetReader(timeZone: string): (time: number) => number {
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  return (time) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(time)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
  };
}

export function checkTimeZone(timeZone: string): void {
  try {
    // Intl also takes offsets and any case, and EventBridge does not.
    if (/^[A-Z][\w+/-]*$/.test(timeZone)) return void offsetReader(timeZone);
  } catch {
    // Refused below.
  }
  const guess = nearest(timeZone, Intl.supportedValuesOf('timeZone'));
  throw new UserError(`"time-zone" cannot be "${timeZone}".`, {
    remedy: `Write an IANA name, such as ${guess ?? 'Europe/Paris'}.`,
  });
}

export function localDate(time: number, timeZone: string): string {
  return dateOf(time + offsetReader(timeZone)(time));
}

/** Step Functions knows no zone by name, so a definition carries each offset and when it begins, in milliseconds. */
export function zoneOffsets(timeZone: string, now: number): { from: number; offset: number }[] {
  const offsetAt = offsetReader(timeZone);
  const year = new Date(now).getUTCFullYear();
  const [start, end] = [Date.UTC(year - 1), Date.UTC(year + YEARS_AHEAD)];
  const offsets = [{ from: 0, offset: offsetAt(start) }];
  for (let week = start; week < end; week += WEEK) {
    let [before, after] = [week, week + WEEK];
    if (offsetAt(before) === offsetAt(after)) continue;
    while (after - before > MINUTE) {
      const middle = before + Math.floor((after - before) / MINUTE / 2) * MINUTE;
      if (offsetAt(middle) === offsetAt(before)) before = middle;
      else after = middle;
    }
    offsets.push({ from: after, offset: offsetAt(after) });
  }
  return offsets;
}
