import { basename } from 'node:path';
import type { Env } from '../../io/context.ts';
import { SettingsError, type UserError } from '../../io/reporting/errors.ts';
import { suggestFrom } from '../../io/reporting/suggest.ts';
import { defaultOf } from './collection-fields.ts';
import type { Config, Inputs } from './config.ts';
import { readConfig } from './config-file.ts';
import { camelCase } from './field.ts';
import { type Chosen, choose } from './layers.ts';
import { collecting, problemAt } from './raw.ts';
import { fillReferences, isLate, referencesIn, type Scopes } from './references.ts';
import type { ActionSchema, Values } from './schema.ts';
import type { LateSources, Settings } from './settings.ts';

export interface SettingsSources {
  inputs: Inputs;
  env: Env;
  workspace: string;
}

type LateReferences = Settings<ActionSchema>['lateReferences'];

/** The repository's name, or the folder's, made fit for a stack name. */
export function defaultName({ env, workspace }: Omit<SettingsSources, 'inputs'>): string {
  const name = basename(env.GITHUB_REPOSITORY || workspace).replace(/[^A-Za-z0-9]+/g, '-');
  const trimmed = name.slice(0, 58).replace(/^-|-$/g, '');
  return /^[A-Za-z]/.test(trimmed) ? trimmed : `spark${trimmed && '-'}${trimmed}`;
}

function convertAll(
  schema: ActionSchema,
  chosen: Map<string, Chosen>,
  scopes: Scopes,
  problems: UserError[],
): Record<string, unknown> {
  const values = Object.entries(schema.inputs).map(([name, field]) => {
    const raw = chosen.get(name)?.raw;
    const convert = (): unknown => {
      if (!raw) return defaultOf(field, name);
      const late = field.late ? undefined : referencesIn(raw).find(isLate);
      if (!late) return field.convert(fillReferences(raw, scopes, name), name);
      const problem = `"${name}" of ${schema.name} cannot use \${${late.scope}.${late.key}}: it is needed before that is known.`;
      throw problemAt(late.at, problem, 'Write the value itself, or use ${stage} or ${env.NAME}.');
    };
    return [camelCase(name), collecting(problems, convert)];
  });
  return Object.fromEntries(values);
}

async function fetchScopes(action: string, references: LateReferences, sources: LateSources): Promise<Partial<Scopes>> {
  const scopes: Partial<Scopes> = {};
  for (const { scope, key, at, input } of references.filter(isLate) as (LateReferences[number] & {
    scope: keyof LateSources;
  })[]) {
    const source = sources[scope];
    if (!source) {
      const subject = scope === 'outputs' ? 'stack outputs' : 'package';
      const problem = `"${input}" uses \${${scope}.${key}}, but this run of ${action} has no ${subject} to take it from.`;
      throw problemAt(
        at,
        problem,
        scope === 'package' ? 'Set "package", or write the value itself.' : 'Write the value itself.',
      );
    }
    scopes[scope] ??= await source();
  }
  return scopes;
}

/** Checks one action's settings against a file that is already read. Throws a SettingsError with every mistake. */
export function settingsFrom<S extends ActionSchema>(schema: S, config: Config, sources: SettingsSources): Settings<S> {
  const problems = [...config.problems];
  const stage = sources.inputs.stage?.trim() || undefined;
  if (stage && config.stages.size > 0 && !config.stages.has(stage)) {
    problems.push(
      problemAt(
        undefined,
        `${config.file} has no stage "${stage}".`,
        suggestFrom(stage, [...config.stages.keys()], 'stages'),
      ),
    );
  }
  // A broken file or a wrong stage would only add errors about what is missing.
  if (problems.length > 0) throw new SettingsError(problems);
  const chosen = choose(schema, { config, stage, inputs: sources.inputs }, problems);

  const valuesWith = (late: Partial<Scopes>): Values<S> => {
    const values = convertAll(schema, chosen, { stage, env: sources.env, ...late }, problems);
    if (problems.length > 0) throw new SettingsError(problems.splice(0));
    values.name ??= defaultName(sources);
    if ('stackName' in values) values.stackName ??= [values.name, stage].filter(Boolean).join('-').replaceAll('_', '-');
    return values as Values<S>;
  };
  const lateReferences = [...chosen].flatMap(([input, { raw }]) =>
    referencesIn(raw)
      .filter(isLate)
      .map((reference) => ({ ...reference, input })),
  );
  return {
    schema,
    values: valuesWith({}),
    lateReferences,
    resolve: async (late) => valuesWith(await fetchScopes(schema.name, lateReferences, late)),
    isSet: (name) => chosen.has(name),
    isOwn: (name) => chosen.get(name)?.own ?? false,
    isInput: (name) => chosen.has(name) && Boolean(sources.inputs[name]?.trim()),
    problem(subject, problem, remedy) {
      const [name, key] = typeof subject === 'string' ? [subject] : subject;
      const raw = chosen.get(name)?.raw;
      const entry = key !== undefined && raw?.kind === 'map' ? raw.entries.get(key) : undefined;
      return problemAt(entry ? entry.keyAt : raw?.at, problem, remedy);
    },
  };
}

export async function loadSettings<S extends ActionSchema>(schema: S, sources: SettingsSources): Promise<Settings<S>> {
  return settingsFrom(
    schema,
    await readConfig(sources.workspace, sources.inputs.config?.trim(), sources.inputs),
    sources,
  );
}
