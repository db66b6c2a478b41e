import { expect, test } from '@jest/globals';
import { nextTime, scheduleExpressions } from '../../../src/core/schedules/cron.ts';
import { checkTimeZone, zoneOffsets } from '../../../src/core/schedules/time-zone.ts';

test.each([
  ['0 3 * * *', ['cron(0 3 * * ? *)']],
  ['30 6 * * 1-5', ['cron(30 6 ? * MON-FRI *)']],
  ['0 0 * * 0', ['cron(0 0 ? * SUN *)']],
  ['0 0 * * 7', ['cron(0 0 ? * SUN *)']],
  ['0 0 * * 5-7', ['cron(0 0 ? * SUN,FRI-SAT *)']],
  ['*/20 9-17 1,15 jan-mar *', ['cron(0,20,40 9-17 1,15 1-3 ? *)']],
  ['0 4 1 * mon', ['cron(0 4 1 * ? *)', 'cron(0 4 ? * MON *)']],
  ['@weekly', ['cron(0 0 ? * SUN *)']],
  ['cron(0 3 L * ? *)', ['cron(0 3 L * ? *)']],
  ['cron(0/15 3 ? * 6#2 2030)', ['cron(0/15 3 ? * 6#2 2030)']],
  ['rate(6 hours)', ['cron(0 0,6,12,18 * * ? *)']],
  ['at(2030-01-02T03:04:05)', ['at(2030-01-02T03:04:05)']],
])('%s is sent as %j', (cron, expressions) => {
  expect(scheduleExpressions(cron)).toEqual(expressions);
});

test.each([
  ['0 3 * *', 'it has 4 fields'],
  ['0 3 * * ? *', 'it has 6 fields'],
  ['0 25 * * *', 'cannot be "0 25 * * *"'],
  ['0 3 L * *', 'Unix cron has no "L"'],
  ['0 3 */2 * 1', 'at once'],
  ['cron(0 3 * * * *)', 'must be ?'],
  ['cron(0 3 * * ?)', 'six fields'],
  ['rate(7 hours)', 'divide'],
])('%s is refused', (cron, message) => {
  expect(() => scheduleExpressions(cron)).toThrow(message);
});

test.each([
  ['0 3 * * 1', 'Europe/Paris', '2026-03-30T01:00:00.000Z'],
  ['cron(0 3 ? * 2 *)', 'UTC', '2026-03-30T03:00:00.000Z'],
  ['0 3 28 * 1', 'UTC', '2026-03-28T03:00:00.000Z'],
  ['at(2020-01-01T00:00:00)', 'UTC', undefined],
])('after Friday 27 March, %s in %s is next due at %s', (cron, zone, expected) => {
  const time = nextTime(cron, zone, Date.parse('2026-03-27T12:00:00Z'));
  expect(time && new Date(time).toISOString()).toBe(expected);
});

test("a zone's offsets change at the minute that daylight saving does", () => {
  const offsets = zoneOffsets('America/New_York', Date.parse('2026-06-01'));
  expect(offsets).toContainEqual({ from: Date.parse('2026-03-08T07:00:00Z'), offset: -4 * 3_600_000 });
  expect(offsets).toContainEqual({ from: Date.parse('2026-11-01T06:00:00Z'), offset: -5 * 3_600_000 });
  expect(zoneOffsets('Asia/Kolkata', Date.parse('2026-06-01'))).toEqual([{ from: 0, offset: 5.5 * 3_600_000 }]);
});

test.each(['Europe/Pariss', '+01:00', 'utc'])('the zone %s is refused', (zone) => {
  expect(() => checkTimeZone(zone)).toThrow('Write an IANA name');
});
