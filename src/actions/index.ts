import type { ActionName } from '../settings/schema.ts';
import { ACTIONS } from '../settings/schemas/index.ts';
import { STAGES } from '../stages.ts';
import { runMain, runPost } from './run-action.ts';

export async function runStep(name: ActionName, step: 'main' | 'post'): Promise<void> {
  const schema = ACTIONS.find((action) => action.name === name);
  if (!schema) throw new Error(`There is no action "${name}".`);
  await (step === 'main' ? runMain(schema, STAGES[name]) : runPost(STAGES[name]));
}
