import type { Env } from '../../io/context.ts';
import { nearest, suggestFrom } from '../../io/reporting/suggest.ts';
import { mapTexts, type Origin, problemAt, type Raw, textsOf } from './raw.ts';

const REFERENCE = /\$\{(?:stage|(outputs|package|env)\.([^{}]*))\}/g;
const LATE_REFERENCE = /\$\{(outputs|package)\.[^{}]*\}/g;

export type LateScope = 'outputs' | 'package';

export interface Reference {
  scope: LateScope | 'env' | 'stage';
  key: string;
  at: Origin;
}

/** What references stand for. Those of an absent late scope stay as typed. */
export interface Scopes {
  stage: string | undefined;
  env: Env;
  outputs?: Readonly<Record<string, string>>;
  package?: Readonly<Record<string, string>>;
}

export function isLate(reference: Reference): reference is Reference & { scope: LateScope } {
  return reference.scope === 'outputs' || reference.scope === 'package';
}

export function hasLateReference(text: string): boolean {
  return text.search(LATE_REFERENCE) >= 0;
}

/** For checking a value's characters before its references are known, since theirs are not among them. */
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
    throw problemAt(at, `"${name}" uses \${stage}, but no stage is given.`, 'Set "stage".');
  }
  const values = scopes[scope];
  if (!values) return undefined;
  if (Object.hasOwn(values, key) && values[key] !== undefined) return values[key];
  const known = Object.keys(values).sort();
  const problem = `"${name}" uses \${${scope}.${key}}, which is not set.`;
  if (scope !== 'env') {
    throw problemAt(
      at,
      problem,
      suggestFrom(key, known, scope === 'outputs' ? "stack's outputs" : "package's outputs"),
    );
  }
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
  return mapTexts(raw, (value) => {
    const text = value.text.replace(
      REFERENCE,
      (whole, scope: Reference['scope'] = 'stage', key: string = '') =>
        lookUp({ scope, key, at: value.at }, scopes, name) ?? whole,
    );
    return text === value.text ? value : { ...value, text, plain: false };
  });
}
