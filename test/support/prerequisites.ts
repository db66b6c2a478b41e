import { describe, test } from '@jest/globals';
import { which } from '../../src/io/process/which.ts';
import { machineEnv } from './environment.ts';

/** Like `describe`, when nothing is missing. Otherwise the suite fails in CI, and is skipped by name elsewhere. */
export function describeUnlessMissing(missing: string | undefined, name: string, suite: () => void): void {
  if (!missing) {
    describe(name, suite);
  } else if (process.env.CI) {
    test(name, () => Promise.reject(new Error(`This suite needs ${missing}.`)));
  } else {
    process.stderr.write(`Skipping "${name}": it needs ${missing}.\n`);
    test.skip(`${name} (needs ${missing})`, () => undefined);
  }
}

/** Like `describe`, for a suite that needs these programs. */
export function describeWith(programs: string[], name: string, suite: () => void): void {
  const missing = programs.filter((program) => !which(program, machineEnv()));
  describeUnlessMissing(missing.length > 0 ? `${missing.join(' and ')} on PATH` : undefined, name, suite);
}
