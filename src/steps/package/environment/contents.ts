import type { Entry } from '../archive/entries.ts';
import { type CheckTarget, checkNativeFiles } from '../checks/native.ts';
import { checkDistributions } from '../checks/python-version.ts';
import { distributionsIn, modulesIn } from './distributions.ts';

/** What the dependencies consist of. It is cached beside their archive, as JSON. */
export interface Contents {
  distributions: { name: string; version: string; bytes: number }[];
  /** The top-level names that they make importable. */
  modules: string[];
}

/** Checks site-packages, whichever builder filled it. `others` are the files outside it. */
export function checkContents(site: readonly Entry[], others: readonly Entry[], target: CheckTarget): Contents {
  const distributions = distributionsIn(site);
  checkDistributions(distributions, target.runtime);
  checkNativeFiles([...site, ...others], target);
  return {
    distributions: distributions.map(({ name, version, bytes }) => ({ name, version, bytes })),
    modules: modulesIn(site),
  };
}
