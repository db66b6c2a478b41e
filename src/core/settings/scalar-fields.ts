import { suggestFrom } from '../../io/reporting/suggest.ts';
import type { Certain, Field, FieldOptions, JsonSchema } from './field.ts';
import { problemAt } from './raw.ts';
import { hasLateReference } from './references.ts';
import { asText } from './shapes.ts';

/** Reads one piece of text. */
export interface Format<T> {
  /** Gives `undefined` for text that is not of this format. */
  read(text: string): T | undefined;
  /** What to tell the user about text that is not of this format. */
  remedy: string | ((text: string) => string);
}

export function matching(pattern: RegExp, remedy: string): Format<string> {
  return { read: (text) => (pattern.test(text) ? text : undefined), remedy };
}

export function oneOf<C extends string>(choices: readonly C[], aliases: Record<string, C> = {}): Format<C> {
  const spellings = new Map([...choices.map((choice) => [choice, choice] as const), ...Object.entries(aliases)]);
  return {
    read: (text) => [...spellings].find(([spelling]) => spelling.toLowerCase() === text.toLowerCase())?.[1],
    remedy: (text) => suggestFrom(text, choices, 'choices'),
  };
}

const ANY_SCALAR: JsonSchema = { type: ['string', 'number', 'boolean'] };

export function scalar<T, const O extends FieldOptions>(format: Format<T>, options: O): Field<Certain<T, O>> {
  return {
    ...options,
    kind: 'text',
    jsonSchema: ANY_SCALAR,
    shape: asText,
    convert(raw, name) {
      const typed = asText(raw, name).text.trim();
      // It is checked once the reference is filled in.
      if (options.late && hasLateReference(typed)) return typed as Certain<T, O>;
      if (typed === '') {
        const remedy =
          'Give it a value or remove it. GitHub drops a job output that holds a masked value, such as an account id.';
        throw problemAt(raw.at, `"${name}" is empty.`, remedy);
      }
      const value = format.read(typed);
      if (value !== undefined) return value as Certain<T, O>;
      const remedy = typeof format.remedy === 'string' ? format.remedy : format.remedy(typed);
      throw problemAt(raw.at, `"${name}" cannot be "${typed}".`, remedy);
    },
  };
}

export function text<const O extends FieldOptions>(options: O): Field<Certain<string, O>> {
  return scalar(matching(/^/, ''), options);
}

export function choice<const C extends string, const O extends FieldOptions>(
  choices: readonly C[],
  options: O,
  aliases?: Record<string, NoInfer<C>>,
): Field<Certain<C, O>> {
  const jsonSchema = {
    anyOf: [{ enum: [...choices, ...Object.keys(aliases ?? {})] }, { type: 'string', pattern: '\\$\\{' }],
  };
  return { ...scalar(oneOf(choices, aliases), options), choices, jsonSchema };
}

export function boolean<const O extends FieldOptions>(options: O): Field<Certain<boolean, O>> {
  const read = (typed: string): boolean | undefined => (/^(true|false)$/i.test(typed) ? /^t/i.test(typed) : undefined);
  const field = scalar({ read, remedy: 'Write true or false.' }, options);
  return { ...field, kind: 'boolean', jsonSchema: { type: ['boolean', 'string'] } };
}

export interface Range {
  min: number;
  max?: number;
}

function numeric(pattern: RegExp, noun: string, { min, max = Number.MAX_SAFE_INTEGER }: Range): Format<number> {
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
  return {
    read: (typed) => (pattern.test(typed) && Number(typed) >= min && Number(typed) <= max ? Number(typed) : undefined),
    remedy: `Write ${noun} ${range}.`,
  };
}

export function integer<const O extends FieldOptions>(range: Range, options: O): Field<Certain<number, O>> {
  return scalar(numeric(/^\d+$/, 'a whole number', range), options);
}

export function decimal<const O extends FieldOptions>(range: Range, options: O): Field<Certain<number, O>> {
  return scalar(numeric(/^(\d+(\.\d+)?|\.\d+)$/, 'a number', range), options);
}

const UNITS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

function readDuration(typed: string): number | undefined {
  let total = 0;
  const rest = typed
    .toLowerCase()
    .replace(/(\d{1,9}(?:\.\d{1,9})?) ?([smhd]) ?/gy, (_, amount: string, unit: string) => {
      total += Number(amount) * (UNITS[unit] ?? 0);
      return '';
    });
  return rest === '' && total >= 1 ? Math.round(total) : undefined;
}

/** In milliseconds. */
export function duration<const O extends FieldOptions>(options: O): Field<Certain<number, O>> {
  return scalar(
    { read: readDuration, remedy: 'Write a duration above zero with a unit: 90s, 30m, 2h or 1h30m.' },
    options,
  );
}
