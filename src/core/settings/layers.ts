import type { UserError } from '../../io/reporting/errors.ts';
import type { Config, Inputs, Keys, Scope } from './config.ts';
import { collecting, mergeRaw, problemAt, type Raw, rawText } from './raw.ts';
import type { ActionSchema } from './schema.ts';

interface Layer {
  keys: Keys;
  /** Addressed to this action alone. */
  own: boolean;
}

export interface Chosen {
  raw: Raw;
  own: boolean;
  /** Of the layer that set it; a higher one wins. */
  rank: number;
}

/** Lowest precedence first. */
function layersOf(schema: ActionSchema, config: Config, stage: string | undefined, inputs: Inputs): Layer[] {
  const ofScope = (scope: Scope | undefined): Layer[] => [
    { keys: scope?.keys ?? new Map(), own: false },
    { keys: scope?.sections.get(schema.name) ?? new Map(), own: true },
  ];
  const given = Object.entries(inputs).flatMap(([name, text]) =>
    text?.trim() ? [[name, { keyAt: undefined, value: rawText(text) }] as const] : [],
  );
  const defaults = { keys: config.stageDefaults?.get(stage ?? '') ?? new Map(), own: false };
  return [
    defaults,
    ...ofScope(config),
    ...ofScope(config.stages.get(stage ?? '')),
    { keys: new Map(given), own: true },
  ];
}

function keepOneAlternative(group: readonly string[], chosen: Map<string, Chosen>, problems: UserError[]): void {
  const rankOf = (name: string): number => chosen.get(name)?.rank ?? -1;
  const highest = Math.max(0, ...group.map(rankOf));
  const [winner, rival] = group.filter((name) => rankOf(name) === highest);
  if (rival) {
    problems.push(
      problemAt(chosen.get(rival)?.raw.at, `"${winner}" and "${rival}" are both set.`, 'Keep one of them.'),
    );
  }
  for (const name of group) if (name !== winner) chosen.delete(name);
}

/** Applies precedence: the value, still as typed, of each input that is set anywhere. */
export function choose(
  schema: ActionSchema,
  sources: { config: Config; stage: string | undefined; inputs: Inputs },
  problems: UserError[],
): Map<string, Chosen> {
  const chosen = new Map<string, Chosen>();
  for (const [rank, { keys, own }] of layersOf(schema, sources.config, sources.stage, sources.inputs).entries()) {
    for (const [name, field] of Object.entries(schema.inputs)) {
      const entry = keys.get(name);
      if (!entry || (field.sectionOnly && !own)) continue;
      const raw = collecting(problems, () => field.shape(entry.value, name));
      const lower = chosen.get(name);
      if (raw) chosen.set(name, { raw: lower ? mergeRaw(lower.raw, raw) : raw, own: own || !!lower?.own, rank });
    }
  }
  for (const group of schema.alternatives ?? []) keepOneAlternative(group, chosen, problems);
  return chosen;
}
