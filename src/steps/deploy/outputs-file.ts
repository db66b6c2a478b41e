import { resolve } from 'node:path';
import { toJson } from '../../core/settings/collection-fields.ts';
import type { Raw, RawMap } from '../../core/settings/raw.ts';
import { collecting, problemAt } from '../../core/settings/raw.ts';
import { parseYaml } from '../../core/settings/yaml.ts';
import { Bucket } from '../../core/store/bucket.ts';
import { keepJson } from '../../core/store/json-files.ts';
import type { StoredOutputs } from '../../core/store/stage-outputs.ts';
import { outputsKey } from '../../core/store/stage-outputs.ts';
import type { Store } from '../../core/store/store.ts';
import { parseS3Uri } from '../../io/aws/s3-uri.ts';
import type { AwsSession } from '../../io/aws/session.ts';
import type { StepContext } from '../../io/context.ts';
import { readText } from '../../io/files/text.ts';
import { UserError } from '../../io/reporting/errors.ts';

const MAX_BYTES = 5_000_000;

export interface FileOutputs {
  values: Record<string, string>;
  /** The keys that Terraform marks as sensitive. */
  sensitive: string[];
}

function isTerraformOutput(raw: Raw): raw is RawMap {
  return raw.kind === 'map' && raw.entries.has('value') && (raw.entries.has('sensitive') || raw.entries.has('type'));
}

/** A list of plain values is joined with commas, as a stack's output would be. Anything deeper stays JSON. */
function textOf(raw: Raw): string {
  if (raw.kind === 'text') return raw.text;
  const isFlat = raw.kind === 'list' && raw.items.every(({ kind }) => kind === 'text');
  return isFlat ? raw.items.map(textOf).join(',') : JSON.stringify(toJson(raw));
}

export function parseOutputsFile(text: string, file: string): FileOutputs {
  const remedy = 'Write it with "terraform output -json > FILE", or as a map of names to values.';
  const problems: UserError[] = [];
  const root = collecting(problems, () => parseYaml(text, { subject: file, originOf: (line) => ({ file, line }) }));
  // The parser's own message may quote a secret.
  if (root?.kind !== 'map')
    throw problemAt(
      { file, line: problems[0]?.annotation.line },
      'It is not a map of outputs in JSON or YAML.',
      remedy,
    );
  if (root.entries.size === 0)
    throw problemAt(
      { file },
      'It has no outputs.',
      'Terraform writes {} where it has no state: check its backend and workspace.',
    );
  const outputs: FileOutputs = { values: {}, sensitive: [] };
  for (const [key, { value }] of root.entries) {
    const field = (name: string): Raw | undefined =>
      isTerraformOutput(value) ? value.entries.get(name)?.value : undefined;
    const [own, flag] = [field('value') ?? value, field('sensitive')];
    if (own.kind === 'text' && own.plain && own.text === 'null') continue;
    Object.defineProperty(outputs.values, key, { value: textOf(own), enumerable: true });
    if (flag && textOf(flag) === 'true') outputs.sensitive.push(key);
  }
  return outputs;
}

async function textAt(aws: AwsSession, reference: string, workspace: string): Promise<string> {
  const location = parseS3Uri(reference);
  if (!location) return readText(resolve(workspace, reference), { name: reference, maxBytes: MAX_BYTES });
  const found = await new Bucket(aws, location.bucket, { anyRegion: true }).readText(location.key, MAX_BYTES);
  if (found) return found.text.replace(/^\uFEFF/, '');
  throw new UserError(`"outputs-file" is ${reference}, and there is no such object.`, {
    remedy: 'Write it before this step.',
  });
}

export async function readOutputsFile(
  aws: AwsSession,
  reference: string,
  { workspace, reporter }: StepContext,
): Promise<FileOutputs> {
  const outputs = parseOutputsFile(await textAt(aws, reference, workspace), reference);
  // A short value would be hidden wherever its characters happen to stand.
  for (const value of outputs.sensitive.map((key) => outputs.values[key] ?? ''))
    if (value.length >= 4) reporter.mask(value);
  return outputs;
}

export function publicValues({ values, sensitive }: FileOutputs): Record<string, string> {
  return Object.fromEntries(Object.entries(values).filter(([key]) => !sensitive.includes(key)));
}

/** Leaves the outputs for the later steps and runs, which do not have the file. */
export async function storeOutputs(store: Store, stackName: string, outputs: FileOutputs): Promise<boolean> {
  const stored: StoredOutputs = { formatVersion: 1, values: publicValues(outputs), sensitive: outputs.sensitive };
  return keepJson(store, outputsKey(store, stackName), async () => stored);
}
