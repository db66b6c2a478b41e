import { UserError } from '../../../io/reporting/errors.ts';
import type { Conf, SparkCommand } from './command.ts';

const MAX_PARAMETERS_CHARACTERS = 102_400;
const MAX_PROPERTIES = 100;
const MAX_PROPERTY_CHARACTERS = 1024;

// Neither service documents how it splits sparkSubmitParameters. Serverless is known to group by double quotes, and
// not to read escapes.
const BARE = /^[^\s"'`\\$]*$/;
const QUOTABLE = /^[^"'`\\$\p{Cc}]*$/u;

export interface EncodedConf {
  parameters: string | undefined;
  /** The settings whose values would be damaged in `sparkSubmitParameters`, and so go in a `spark-defaults` block. */
  properties: Conf;
}

function propertyProblem(value: string): string | undefined {
  if (/\p{Cc}/u.test(value)) return 'holds a line break or another control character';
  if (value !== value.trim()) return 'starts or ends with a space';
  if (value.length <= MAX_PROPERTY_CHARACTERS) return undefined;
  return `has quotes or spaces and is over ${MAX_PROPERTY_CHARACTERS} characters long`;
}

function wordFor(key: string, value: string, runtime: 'serverless' | 'eks'): string | undefined {
  if (BARE.test(value)) return `${key}=${value}`;
  const canQuote = runtime === 'serverless' && QUOTABLE.test(value) && value === value.trim();
  return canQuote ? `${key}="${value}"` : undefined;
}

/** Splits settings between the two ways to send them. Refuses a value that neither carries intact. */
export function encodeConf(
  { options, conf }: Pick<SparkCommand, 'options' | 'conf'>,
  runtime: 'serverless' | 'eks',
): EncodedConf {
  const spaced = options.find((option) => /[\s"'`\\]/.test(option));
  if (spaced) throw new UserError(`The option value "${spaced}" holds a space or a quote.`, { remedy: 'Rename it.' });
  const words = [...options];
  const properties: Record<string, string> = {};
  for (const [key, value] of Object.entries(conf)) {
    const word = wordFor(key, value, runtime);
    const problem = word ? undefined : propertyProblem(value);
    if (problem) {
      throw new UserError(`The value of ${key}, from "conf" or "env", ${problem}, so it would not arrive intact.`, {
        remedy: 'Pass it in "args", as base64, or in a file in S3.',
      });
    }
    if (word) words.push('--conf', word);
    else properties[key] = value;
  }
  const parameters = words.join(' ');
  if (parameters.length > MAX_PARAMETERS_CHARACTERS || Object.keys(properties).length > MAX_PROPERTIES) {
    throw new UserError('"conf" and "env" are too large for one request.', {
      remedy: `Keep them under ${MAX_PARAMETERS_CHARACTERS} characters, with at most ${MAX_PROPERTIES} values that hold quotes.`,
    });
  }
  return { parameters: parameters || undefined, properties };
}
