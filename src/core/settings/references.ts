import type { Env } from '../../io/context.ts';
import { nearest, suggestFrom } from '../../io/reporting/suggest.ts';
import { mapTexts, type Origin, problemAt, type Raw, textsOf } from './raw.ts';
import { isRunKey } from './run-references.ts';
import { todoProblem, todosIn } from './todo.ts';

const REFERENCE = /\$\{(?:stage|(outputs|package|schedules|env|run)\.([^{}]*))\}/g;
const LATE_REFERENCE = /\$\{(outputs|package|schedules)\.[^{}]*\}/g;

export type LateScope = 'outputs' | 'package' | 'schedules';

const LATE_NOUNS: Record<LateScope, string> = {
  outputs: "stack's outputs",
  package: "package's outputs",
  schedules: "stage's schedules",
};

export interface Reference {
  scope: LateScope | 'env' | 'stage' | 'run';
  key: string;
  at: Origin;
}

/**
 * The values of references, by scope. A reference to `outputs`, `package` or `schedules` stays as typed while its
 * scope is absent.
 */
export interface Scopes {
  stage: string | undefined;
  env: Env;
  outputs?: Readonly<Record<string, string>>;
  package?: Readonly<Record<string, string>>;
  schedules?: Readonly<Record<string, string>>;
  /** Absent in a file without jobs, where `${run.*}` is plain text. */
  run?(key: string): string;
}

export function isLate<R extends Reference>(reference: R): reference is R & { scope: LateScope } {
  return reference.scope in LATE_NOUNS;
}

export function hasLateReference(text: string): boolean {
  return text.search(LATE_REFERENCE) >= 0;
}

/** Replaces unresolved references with a letter, so that checks on a value's characters do not trip over `${...}`. */
export function withoutLateReferences(text: string): string {
  return text.replace(LATE_REFERENCE, 'x');
}

export function referencesIn(raw: Raw): Reference[] {
  return textsOf(raw).flatMap(({ text, at }) =>
    [...text.matchAll(REFERENCE)].map(([, scope = 'stage', key = '']) => ({ scope, key, at }) as Reference),
  );
}

function lookUp({ scope, key, at }: Reference, scopes: Scopes, name: string): string | undefined {
  if (scope === 'stage') {
    if (scopes.stage) return scopes.stage;
    throw problemAt(
      at,
      `"${name}" uses \${stage}, but no stage is given.`,
      'Set "stage", or move it under an action that is run with one.',
    );
  }
  if (scope === 'run') {
    if (!scopes.run || isRunKey(key)) return scopes.run?.(key);
    const remedy = 'Write ${run.date}, ${run.date-N} for N days earlier, or ${run.time}.';
    throw problemAt(at, `"${name}" uses \${run.${key}}, which does not exist.`, remedy);
  }
  const values = scopes[scope];
  if (!values) return undefined;
  if (Object.hasOwn(values, key) && values[key] !== undefined) return values[key];
  const known = Object.keys(values).sort();
  const problem = `"${name}" uses \${${scope}.${key}}, which is not set.`;
  if (scope !== 'env') throw problemAt(at, problem, suggestFrom(key, known, LATE_NOUNS[scope]));
  const guess = nearest(key, known);
  const own = known.filter((variable) => !/^(INPUT_|STATE_|ACTIONS_|RUNNER_|npm_|_)/.test(variable));
  throw problemAt(
    at,
    problem,
    `${guess ? `Did you mean "${guess}"? ` : ''}Set the variable, or use one of: ${own.join(', ')}.`,
  );
}

/** One pass: what a reference stands for is never searched for further references. */
export function fillReferences(raw: Raw, scopes: Scopes, name: string): Raw {
  const [todo] = todosIn(raw);
  if (todo) throw todoProblem(todo, name);
  return mapTexts(raw, (value) => {
    const text = value.text.replace(
      REFERENCE,
      (whole, scope: Reference['scope'] = 'stage', key: string = '') =>
        lookUp({ scope, key, at: value.at }, scopes, name) ?? whole,
    );
    return text === value.text ? value : { ...value, text, plain: false };
  });
}

/** The keys of `${outputs.KEY}` among these references. */
export function outputKeys(references: readonly Reference[]): string[] {
  return references.flatMap(({ scope, key }) => (scope === 'outputs' ? key : []));
}
