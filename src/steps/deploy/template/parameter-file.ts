import { resolve } from 'node:path';
import { problemAt, type Raw, type RawEntry, type RawList, type RawMap, rawText } from '../../../core/settings/raw.ts';
import { asMap, asText } from '../../../core/settings/shapes.ts';
import { parseYaml } from '../../../core/settings/yaml.ts';
import { readText } from '../../../io/files/text.ts';

export interface ParameterFile {
  values: RawMap;
  /** The parameters that keep the value that the stack has. */
  kept: Map<string, RawEntry['keyAt']>;
  tags: RawMap;
}

const INPUT = 'parameter-file';
const MAX_BYTES = 2_000_000;
const FORMATS = 'Write a map, KEY=VALUE lines, or a list of {"ParameterKey": ..., "ParameterValue": ...}.';

export function emptyParameterFile(): ParameterFile {
  const none = (): RawMap => ({ kind: 'map', entries: new Map(), at: undefined });
  return { values: none(), kept: new Map(), tags: none() };
}

/** The AWS CLI's formats: objects as `create-stack` takes them, or `KEY=VALUE` items as `deploy` does. */
function fromList({ items }: RawList): ParameterFile {
  const file = emptyParameterFile();
  for (const item of items) {
    const field = (name: string): Raw | undefined => (item.kind === 'map' ? item.entries.get(name)?.value : undefined);
    const textOf = (raw: Raw | undefined): string | undefined => raw && asText(raw, INPUT).text;
    const [, name, assigned] = (item.kind === 'text' && /^\s*(\w+)\s*=(.*)$/s.exec(item.text)) || [];
    const key = name ?? textOf(field('ParameterKey'));
    const value = assigned === undefined ? field('ParameterValue') : rawText(assigned, item.at);
    const keeps = /^true$/i.test(textOf(field('UsePreviousValue')) ?? '');
    // The item is not shown, since it may be a secret.
    if (!key || !(value || keeps)) throw problemAt(item.at, 'This is not a parameter with a value.', FORMATS);
    if (file.values.entries.has(key) || file.kept.has(key)) {
      throw problemAt(item.at, `"${key}" is set twice.`, 'Keep one of them.');
    }
    if (keeps) file.kept.set(key, item.at);
    else if (value) file.values.entries.set(key, { keyAt: item.at, value });
  }
  return file;
}

/** CodePipeline's template configuration, Git sync's deployment file, or the parameters alone. */
function fromMap(map: RawMap): ParameterFile {
  const part = (name: string): Raw | undefined => {
    const found = (map.entries.get(name) ?? map.entries.get(name.toLowerCase()))?.value;
    return found?.kind === 'text' ? undefined : found;
  };
  const [parameters, tags, policy] = [part('Parameters'), part('Tags'), part('StackPolicy')];
  if (policy) {
    const remedy = 'Remove it here, and set it once with "aws cloudformation set-stack-policy".';
    throw problemAt(policy.at, 'A change set cannot apply a "StackPolicy".', remedy);
  }
  const file = emptyParameterFile();
  if (!parameters && tags?.kind !== 'map') return { ...file, values: map };
  const given = parameters?.kind === 'list' ? fromList(parameters) : { ...file, values: parameters ?? file.values };
  return { ...given, values: asMap(given.values, INPUT), tags: tags ? asMap(tags, `${INPUT} (tags)`) : file.tags };
}

export function parseParameterFile(text: string, file: string): ParameterFile {
  const lines = text
    .split('\n')
    .map((line, index) => rawText(line.trim(), { file, line: index + 1 }))
    .filter((line) => line.text !== '' && !line.text.startsWith('#'));
  if (!lines[0] || /^\w+\s*=/.test(lines[0].text)) {
    const items = lines.map((line) => ({ ...line, text: line.text.replace(/=\s*(?:(["'])(.*)\1$)?/, '=$2') }));
    return fromList({ kind: 'list', items, at: { file } });
  }
  const raw = parseYaml(text, { subject: 'The parameter file', originOf: (line) => ({ file, line }) });
  if (raw.kind === 'text') throw problemAt(raw.at, 'The parameter file holds no parameters.', FORMATS);
  return raw.kind === 'list' ? fromList(raw) : fromMap(raw);
}

export async function readParameterFile(workspace: string, file: string): Promise<ParameterFile> {
  return parseParameterFile(await readText(resolve(workspace, file), { name: file, maxBytes: MAX_BYTES }), file);
}
