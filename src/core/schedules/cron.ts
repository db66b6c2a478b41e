import { Cron, CronPattern } from 'croner';
import { messageOf, UserError } from '../../io/reporting/errors.ts';
import { plural } from '../../io/reporting/format.ts';

const WEEKDAYS = ['SUN', 'MON', 'TUE', 'WED', 'THU', 'FRI', 'SAT'];
const UNIX_FIELD = /^(?:(?:\*|(?:\d+|[a-z]{3})(?:-(?:\d+|[a-z]{3}))?)(?:\/\d+)?(?:,|$))+$/i;
const FORMS =
  'Write five Unix fields, such as "0 3 * * 1-5", or an EventBridge expression, such as "cron(0 3 L * ? *)".';

function refusal(cron: string, why: string, remedy = FORMS): UserError {
  return new UserError(`"cron" cannot be "${cron}": ${why}.`, { remedy });
}

/** The values that a parsed field matches, as a list with ranges. */
function fieldOf(matches: readonly number[], name: (index: number) => string | number): string {
  if (matches.every(Boolean)) return '*';
  const ranges = [
    ...matches
      .map((match) => (match ? 'x' : ' '))
      .join('')
      .matchAll(/x+/g),
  ];
  return ranges
    .map(({ index, 0: { length } }) => (length > 1 ? `${name(index)}-${name(index + length - 1)}` : name(index)))
    .join(',');
}

function fromUnix(cron: string): string[] {
  const fields = cron.split(/\s+/);
  const isNickname = /^@(hourly|daily|weekly|monthly|yearly|annually)$/.test(cron);
  if (!isNickname && fields.length !== 5) throw refusal(cron, `it has ${plural(fields.length, 'field')}`);
  const odd = isNickname ? undefined : fields.find((field) => !UNIX_FIELD.test(field));
  if (odd) throw refusal(cron, `Unix cron has no "${odd}"`);
  const { minute, hour, day, month, dayOfWeek } = new CronPattern(cron);
  const [days, weekdays] = [
    fieldOf(day, (index) => index + 1),
    fieldOf(dayOfWeek.slice(0, 7), (index) => WEEKDAYS[index] ?? ''),
  ];
  const expression = (ofMonth: string, ofWeek: string): string =>
    `cron(${fieldOf(minute, Number)} ${fieldOf(hour, Number)} ${ofMonth} ${fieldOf(month, (index) => index + 1)} ${ofWeek} *)`;
  // Unix cron runs when either of the two day fields matches, unless one starts with a star.
  const isEither = !isNickname && [fields[2], fields[4]].every((field) => !field?.startsWith('*'));
  if (isEither)
    return days === '*' || weekdays === '*'
      ? [expression('*', '?')]
      : [expression(days, '?'), expression('?', weekdays)];
  if (days !== '*' && weekdays !== '*')
    throw refusal(
      cron,
      'EventBridge cannot match a day of the month and a weekday at once',
      'Leave one of the two as *.',
    );
  return [weekdays === '*' ? expression(days, '?') : expression('?', weekdays)];
}

/** EventBridge starts a rate at once whenever it is created, so a deploy would start a run. A cron waits for its time. */
function fromRate(cron: string, count: number, unit: string): string[] {
  const minutes = count * { minute: 1, hour: 60, day: 1440 }[unit as 'minute' | 'hour' | 'day'];
  if (minutes > 0 && minutes < 60 && 60 % minutes === 0) return fromUnix(`*/${minutes} * * * *`);
  if (minutes > 0 && minutes % 60 === 0 && 1440 % minutes === 0)
    return fromUnix(minutes === 1440 ? '0 0 * * *' : `0 */${minutes / 60} * * *`);
  throw refusal(cron, 'a rate must divide an hour or a day evenly, or its times would depend on when it was deployed');
}

function asCroner(expression: string, timezone: string): Cron {
  const [, once] = /^at\((.*)\)$/.exec(expression) ?? [];
  // As a weekday, a lone L is Saturday.
  const fields = expression
    .slice('cron('.length, -1)
    .replaceAll('?', '*')
    .replace(/ L (\S+)$/, ' 7 $1');
  return new Cron(once ?? `0 ${fields}`, { timezone, alternativeWeekdays: true, sloppyRanges: true });
}

function translate(cron: string): string[] {
  const [, count, unit] = /^rate\((\d+) +(minute|hour|day)s?\)$/.exec(cron) ?? [];
  if (unit) return fromRate(cron, Number(count), unit);
  if (/^at\(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\)$/.test(cron)) return [cron];
  const fields = /^cron\(([\w*?,/# -]*)\)$/.exec(cron)?.[1]?.trim().split(/ +/);
  if (!fields) return fromUnix(cron);
  if (fields.length !== 6) throw refusal(cron, `cron() takes six fields, the year last, and it has ${fields.length}`);
  if ((fields[2] === '?') === (fields[4] === '?'))
    throw refusal(cron, 'in cron(), one of the two day fields must be ?');
  return [`cron(${fields.join(' ')})`];
}

/** The EventBridge expressions for a `cron`. Where there are two and both fire, the run's claim keeps it to one. */
export function scheduleExpressions(cron: string): string[] {
  try {
    const expressions = translate(cron);
    for (const expression of expressions) asCroner(expression, 'UTC');
    return expressions;
  } catch (error) {
    throw error instanceof UserError
      ? error
      : refusal(
          cron,
          messageOf(error)
            .replace(/^Cron\w*: /, '')
            .replace(/\.$/, ''),
        );
  }
}

/** `undefined` if it never fires again. */
export function nextTime(cron: string, timeZone: string, now: number): number | undefined {
  const times = scheduleExpressions(cron).flatMap(
    (expression) => asCroner(expression, timeZone).nextRun(new Date(now))?.getTime() ?? [],
  );
  return times.length > 0 ? Math.min(...times) : undefined;
}
