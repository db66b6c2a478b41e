import { parse, TomlError } from 'smol-toml';
import { findMisplacedSpace, SPACE_REMEDY } from '../../io/files/spaces.ts';
import { UserError } from '../../io/reporting/errors.ts';

export type Table = Readonly<Record<string, unknown>>;

export function parseToml(text: string, file: string): Table {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const faulty = text.split('\n')[error.line - 1] ?? '';
    const space = findMisplacedSpace(faulty, 'toml') ?? findMisplacedSpace(faulty.slice(error.column - 1), 'toml');
    if (space) {
      const place = { file, line: error.line };
      throw new UserError(`${file} has ${space.character} on line ${error.line}.`, { remedy: SPACE_REMEDY, ...place });
    }
    const reason = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '');
    throw new UserError(`${file} is not valid TOML (line ${error.line}): ${reason}.`, { file, line: error.line });
  }
}

export function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function valueAt(root: unknown, ...keys: string[]): unknown {
  return keys.reduce((value, key) => (isTable(value) && Object.hasOwn(value, key) ? value[key] : undefined), root);
}

// These helpers skip malformed values. uv or the build backend reports them later, with a better message.

export function tableAt(root: unknown, ...keys: string[]): Table {
  const value = valueAt(root, ...keys);
  return isTable(value) ? value : {};
}

export function textAt(root: unknown, ...keys: string[]): string | undefined {
  const value = valueAt(root, ...keys);
  return typeof value === 'string' ? value : undefined;
}

/** A single value counts as a list of one. */
export function listAt(root: unknown, ...keys: string[]): unknown[] {
  return [valueAt(root, ...keys) ?? []].flat();
}

export function textsAt(root: unknown, ...keys: string[]): string[] {
  return listAt(root, ...keys).filter((item) => typeof item === 'string');
}

/** The one spelling of a package, extra or group name. */
export function normalizeName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, '-');
}
