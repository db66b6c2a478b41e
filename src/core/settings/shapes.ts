import { splitWords } from '../../io/process/shell-words.ts';
import { problemAt, type Raw, type RawEntry, type RawList, type RawMap, type RawText, rawText } from './raw.ts';
import { parseYaml } from './yaml.ts';

const NOUNS = { text: 'a single value', list: 'a list', map: 'a map' };
const ASSIGNMENT = /^([^\s=:"'{#][^\s=]*)\s*=(.*)$/;

function mismatch(name: string, wanted: Raw['kind'], raw: Raw): Error {
  const forms = {
    text: 'Quote it if it is meant as text.',
    list: 'Write a JSON or YAML list, or one item a line.',
    map: 'Write JSON, YAML or KEY=VALUE lines.',
  };
  return problemAt(raw.at, `"${name}" takes ${NOUNS[wanted]}, not ${NOUNS[raw.kind]}.`, forms[wanted]);
}

function nonBlankLines(text: string): string[] {
  return text
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .filter(Boolean);
}

/** Text that holds YAML or JSON, as an input's does, becomes that structure. */
export function asStructure(raw: Raw, name: string): Raw {
  return raw.kind === 'text' ? parseYaml(raw.text, { subject: `"${name}"`, originOf: () => raw.at }) : raw;
}

export function asText(raw: Raw, name: string): RawText {
  if (raw.kind !== 'text') throw mismatch(name, 'text', raw);
  return raw;
}

function asListBy(split: (raw: RawText, name: string) => string[], raw: Raw, name: string): RawList {
  if (raw.kind === 'text' && !/^\s*(\[[\s\S]*\]\s*$|- )/.test(raw.text)) {
    return { kind: 'list', items: split(raw, name).map((item) => rawText(item, raw.at)), at: raw.at };
  }
  const list = asStructure(raw, name);
  if (list.kind !== 'list') throw mismatch(name, 'list', list);
  return list;
}

export function asList(raw: Raw, name: string): RawList {
  // A key left blank is one empty item, which is refused. An empty list is written [].
  return asListBy(({ text }) => (text.trim() ? nonBlankLines(text) : ['']), raw, name);
}

function shellWords({ text, at }: RawText, name: string): string[] {
  const words = splitWords(text);
  if (words) return words;
  throw problemAt(at, `"${name}" has an unclosed quote or ends in a backslash.`, 'Close it, or give a JSON list.');
}

export function asWords(raw: Raw, name: string): RawList {
  return asListBy(shellWords, raw, name);
}

function assignments(lines: RawText[], name: string): Map<string, RawEntry> {
  const entries = new Map<string, RawEntry>();
  for (const [index, { text, at }] of lines.entries()) {
    const [, key, value = ''] = ASSIGNMENT.exec(text) ?? [];
    // The line is not shown, since it may be part of a secret.
    if (!key)
      throw problemAt(at, `Line ${index + 1} of "${name}" is not KEY=VALUE.`, 'Use YAML for a value of several lines.');
    if (entries.has(key)) throw problemAt(at, `"${name}" sets ${key} twice.`, 'Keep one of them.');
    entries.set(key, { keyAt: at, value: rawText(value.trim(), at) });
  }
  return entries;
}

export function asMap(raw: Raw, name: string): RawMap {
  if (raw.kind === 'text') {
    const lines = nonBlankLines(raw.text).filter((line) => !line.startsWith('#'));
    if (lines[0] === undefined || ASSIGNMENT.test(lines[0])) {
      const texts = lines.map((line) => rawText(line, raw.at));
      return { kind: 'map', entries: assignments(texts, name), at: raw.at };
    }
  }
  const map = asStructure(raw, name);
  if (map.kind !== 'map') throw mismatch(name, 'map', map);
  return map;
}
