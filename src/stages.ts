import type { ActionName } from './settings/schema.ts';
import type { Stage } from './stage/stage.ts';

/** Each stage is loaded on demand, so that an action pays only for the SDK clients it uses. */
export const STAGES: Record<ActionName, () => Promise<Stage>> = {
  'run-unit-tests': () => import('./unit-tests/index.ts'),
  'package-pyspark': () => import('./package/index.ts'),
  'deploy-stage': () => import('./deploy/index.ts'),
  'submit-job': () => import('./submit/index.ts'),
  'integ-test': () => import('./integ/index.ts'),
};
