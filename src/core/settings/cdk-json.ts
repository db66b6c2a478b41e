import { existsSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { readText } from '../../io/files/text.ts';
import { UserError } from '../../io/reporting/errors.ts';
import type { Config, Inputs, Keys, Scope } from './config.ts';
import { problemAt, type Raw, type RawEntry } from './raw.ts';
import { parseYaml } from './yaml.ts';

const MAX_BYTES = 1_000_000;

/** The app's folder, whether `cdk-app` names that or the cdk.json in it. */
export function cdkFolder(app: string): string {
  return posix.basename(app) === 'cdk.json' ? posix.dirname(app) : app;
}

function entry(raw: Raw | undefined, key: string): RawEntry | undefined {
  return raw?.kind === 'map' ? raw.entries.get(key) : undefined;
}

export async function readCdkJson(workspace: string, app: string): Promise<Raw> {
  const file = posix.join(cdkFolder(app), 'cdk.json');
  if (!existsSync(resolve(workspace, file))) {
    throw new UserError(`"cdk-app" is "${app}", but there is no ${file}.`, {
      input: 'cdk-app',
      remedy: 'Give the folder that holds cdk.json, not the command that runs the app.',
    });
  }
  const text = await readText(resolve(workspace, file), { name: file, maxBytes: MAX_BYTES });
  const root = parseYaml(text, { subject: file, originOf: (line) => ({ file, line }) });
  if (entry(root, 'app')) return root;
  throw problemAt({ file }, 'It has no "app".', 'Set it to the command that runs the CDK app.');
}

/**
 * A stage's `account-id` and `aws-region`, from where Data Solutions Framework's pipeline keeps them: under the
 * stage's name in the context, or in its `environments` list.
 */
function stageKeys(cdkJson: Raw, stage: string): Keys {
  const context = entry(cdkJson, 'context')?.value;
  const list = entry(context, 'environments')?.value;
  const listed = (list?.kind === 'list' ? list.items : []).find((item) => {
    const name = (entry(item, 'stageName') ?? entry(item, 'name'))?.value;
    return name?.kind === 'text' && name.text.toLowerCase() === stage.toLowerCase();
  });
  const place = listed ?? entry(context, stage)?.value;
  const found = Object.entries({ 'account-id': entry(place, 'account'), 'aws-region': entry(place, 'region') });
  return new Map(found.flatMap(([input, value]) => (value ? [[input, value]] : [])));
}

function appOf(scope: Scope | undefined): string | undefined {
  const raw = (scope?.sections.get('deploy-stage')?.get('cdk-app') ?? scope?.keys.get('cdk-app'))?.value;
  return raw?.kind === 'text' ? raw.text : undefined;
}

/** What cdk.json says of each stage, for every action alike. deploy-stage reports a file that cannot be read. */
export async function cdkDefaults(config: Config, workspace: string, inputs: Inputs): Promise<Map<string, Keys>> {
  const defaults = new Map<string, Keys>();
  for (const stage of [...config.stages.keys(), inputs.stage?.trim()]) {
    const app = inputs['cdk-app']?.trim() || appOf(config.stages.get(stage ?? '')) || appOf(config);
    if (!stage || !app) continue;
    const cdkJson = await readCdkJson(workspace, app.replaceAll('${stage}', stage)).catch(() => undefined);
    if (cdkJson) defaults.set(stage, stageKeys(cdkJson, stage));
  }
  return defaults;
}
