import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../src/io/reporting/errors.ts';

export interface Finding {
  fact: string;
  verdict: 'holds' | 'differs' | 'differs, tolerated' | 'not probed';
  expected: string;
  observed: string;
}

export interface Probe {
  /** What the code takes to be true of AWS. */
  fact: string;
  expected: unknown;
  observe(): Promise<unknown>;
  /** The code works either way, so a difference is only worth knowing. */
  tolerated?: true;
}

function shown(value: unknown): string {
  return typeof value === 'string' ? value : String(JSON.stringify(value));
}

/** One probe's failure does not stop the others. */
export async function findingOf({ fact, expected, observe, tolerated }: Probe): Promise<Finding> {
  const known = { fact, expected: shown(expected) };
  try {
    const observed = await observe();
    const difference = tolerated ? 'differs, tolerated' : 'differs';
    return {
      ...known,
      observed: shown(observed),
      verdict: isDeepStrictEqual(observed, expected) ? 'holds' : difference,
    };
  } catch (error) {
    return { ...known, observed: messageOf(error), verdict: 'not probed' };
  }
}

export function isFailure({ verdict }: Finding): boolean {
  return verdict === 'differs' || verdict === 'not probed';
}

export function variable(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set. The live check workflow runs this script.`);
  return value;
}

/** Work that several probes share. It is done when the first of them asks. */
export function once<T>(work: () => T | Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => (result ??= Promise.resolve().then(work));
}
