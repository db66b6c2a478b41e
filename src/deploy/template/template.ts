import { resolve } from 'node:path';
import { type Document, isMap, isScalar, LineCounter, Pair, parseDocument, Scalar, visit, YAMLMap } from 'yaml';
import { readText } from '../../files/text.ts';
import { messageOf } from '../../reporting/errors.ts';
import type { Json } from '../../settings/collection-fields.ts';
import { problemAt } from '../../settings/raw.ts';

export const MAX_TEMPLATE_BYTES = 1_000_000;

export type JsonMap = { [key: string]: Json };

export interface Declaration {
  /** As written, with short tags such as `!Ref` in their long form, and every scalar as text. */
  definition: JsonMap;
  line: number;
}

export interface TemplateParameter {
  default?: string;
  noEcho: boolean;
  isList: boolean;
  allowedValues?: string[];
  line: number;
}

export interface Template {
  /** How messages name it. */
  file: string;
  body: string;
  /** A CDK app wrote it, so its lines mean nothing to the user. */
  generated?: true;
  parameters: Map<string, TemplateParameter>;
  resources: Map<string, Declaration & { type: string }>;
  outputs: Map<string, Declaration>;
  conditions: JsonMap;
  mappings: JsonMap;
  /** A macro or a loop can declare more than is listed here. */
  hasTransform: boolean;
}

export function asJsonMap(value: Json | undefined): JsonMap {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? value : {};
}

function expandShortTags(document: Document): void {
  visit(document, {
    Value(_, node) {
      const name = /^!(\w+)$/.exec(node.tag ?? '')?.[1];
      if (!name) return undefined;
      node.tag = undefined;
      const call = new YAMLMap();
      call.items.push(new Pair(new Scalar(['Ref', 'Condition'].includes(name) ? name : `Fn::${name}`), node));
      return call;
    },
  });
}

function parameterOf({ definition, line }: Declaration): TemplateParameter {
  const { Default, NoEcho, Type, AllowedValues } = definition;
  return {
    default: Default === undefined ? undefined : String(Default ?? ''),
    noEcho: /^(true|yes|on)$/i.test(String(NoEcho)),
    isList: /List/.test(String(Type)),
    allowedValues: Array.isArray(AllowedValues) ? AllowedValues.map(String) : undefined,
    line,
  };
}

function parse(body: string, file: string, lineCounter: LineCounter): [Document, JsonMap] {
  const invalid = (reason: string, line?: number): Error =>
    problemAt(
      { file, line },
      `The template is not valid YAML or JSON: ${reason.replace(/:? *(\n[\s\S]*)?$/, '')}.`,
      'Indent with spaces. A short tag cannot follow another: write "Fn::Base64: !Sub ...".',
    );
  const document = parseDocument(body, { schema: 'failsafe', lineCounter, prettyErrors: false, logLevel: 'error' });
  const [error] = document.errors;
  if (error) throw invalid(error.message, lineCounter.linePos(error.pos[0]).line);
  try {
    expandShortTags(document);
    // The round trip refuses an alias that holds itself.
    return [document, asJsonMap(JSON.parse(JSON.stringify(document.toJS())))];
  } catch (cause) {
    throw invalid(messageOf(cause));
  }
}

/** Reads what a template declares. CloudFormation remains the judge of the rest. */
export function parseTemplate(body: string, file: string): Template {
  const lineCounter = new LineCounter();
  const [document, root] = parse(body, file, lineCounter);
  function section<T>(name: string, read: (declaration: Declaration) => T): Map<string, T> {
    const node = document.get(name, true);
    const entries = new Map<string, T>();
    for (const { key } of isMap(node) ? node.items : []) {
      if (!isScalar(key) || String(key.value).startsWith('Fn::')) continue;
      const definition = asJsonMap(asJsonMap(root[name])[String(key.value)]);
      entries.set(String(key.value), read({ definition, line: lineCounter.linePos(key.range?.[0] ?? 0).line }));
    }
    return entries;
  }
  if (Object.keys(asJsonMap(root.Resources)).length === 0) {
    throw problemAt({ file }, 'The template has no "Resources".', 'Check that it is a CloudFormation template.');
  }
  return {
    file,
    body,
    parameters: section('Parameters', parameterOf),
    resources: section('Resources', (resource) => ({ ...resource, type: String(resource.definition.Type) })),
    outputs: section('Outputs', (output) => output),
    conditions: asJsonMap(root.Conditions),
    mappings: asJsonMap(root.Mappings),
    hasTransform: 'Transform' in root || body.includes('Fn::Transform'),
  };
}

/** `file` is relative to the workspace. */
export async function readTemplate(workspace: string, file: string): Promise<Template> {
  // UTF-16 takes two bytes where the service gets one.
  const body = await readText(resolve(workspace, file), { name: file, maxBytes: 2 * MAX_TEMPLATE_BYTES + 2 });
  if (Buffer.byteLength(body) > MAX_TEMPLATE_BYTES) {
    throw problemAt({ file }, "The template is over CloudFormation's limit of 1 MB.", 'Split it into several stacks.');
  }
  return parseTemplate(body, file);
}
