import type { Json, JsonMap } from '../../settings/collection-fields.ts';
import { isJsonMap } from '../../settings/collection-fields.ts';
import { RUN_REFERENCE } from '../../settings/run-references.ts';
import type { Place } from '../names.ts';
import { zoneOffsets } from '../time-zone.ts';

/** States of the Amazon States Language, by name. */
export type States = Record<string, JsonMap>;

/** Maps whose keys are the user's, and keep their case. */
const FREE_MAPS = /^(properties|tags|logTypes|jobTemplateParameters)$/;

export function expression(source: string): string {
  return `{% ${source} %}`;
}

/** A value as JSONata source. Escaping % keeps it from ending the expression around it. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replaceAll('%', '\\u0025');
}

function runExpression(key: string): string {
  const days = Number(key.split('-')[1] ?? 0);
  if (key === 'time' || days === 0) return key === 'time' ? '$time' : '$date';
  return `$substring($fromMillis($toMillis($date & "T00:00:00Z") - ${days * 86_400_000}), 0, 10)`;
}

/** Text that reaches AWS as it was typed, but for `${run.*}`. Step Functions would evaluate text within {% %}. */
function asText(text: string): string {
  const parts = text.split(RUN_REFERENCE);
  if (parts.length === 1 && !/\{%|%\}/.test(text)) return text;
  const sources = parts.map((part, index) => (index % 2 === 1 ? runExpression(part) : part && literal(part)));
  return expression(sources.filter(Boolean).join(' & '));
}

/** A request as a task's arguments. Step Functions spells every member with a capital. */
export function asArguments(value: Json, keepsKeys = false): Json {
  if (typeof value === 'string') return asText(value);
  if (Array.isArray(value)) return value.map((item) => asArguments(item));
  if (!isJsonMap(value)) return value;
  const entries = Object.entries(value).map(([key, item]) =>
    keepsKeys
      ? [key, asArguments(item)]
      : [
          key.charAt(0).toUpperCase() + key.slice(1),
          asArguments(item, FREE_MAPS.test(key.charAt(0).toLowerCase() + key.slice(1))),
        ],
  );
  return Object.fromEntries(entries);
}

/** Source for the date, in a zone, of the ISO time that `time` gives. */
export function localDateOf(time: string, timeZone: string, now: number): string {
  const offsets = zoneOffsets(timeZone, now);
  const offset = offsets.length > 1 ? `(${literal(offsets)}[from <= $ms])[-1].offset` : `(${offsets[0]?.offset})`;
  return `($ms := $toMillis(${time}); $substring($fromMillis($ms + ${offset}), 0, 10))`;
}

export function integration({ partition }: Place, name: string): string {
  return `arn:${partition}:states:::${name}`;
}

export function catchAll(Next: string, Output = expression('$states.input')): JsonMap[] {
  return [{ ErrorEquals: ['States.ALL'], Next, Output }];
}

/** For calls that are safe to repeat. */
export const RETRY_ANY: JsonMap[] = [{ ErrorEquals: ['States.ALL'], IntervalSeconds: 2, MaxAttempts: 3 }];
