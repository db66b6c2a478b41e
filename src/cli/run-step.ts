import type { Inputs } from '../settings/layers.ts';
import { loadSettings } from '../settings/load.ts';
import type { ActionName, ActionSchema } from '../settings/schema.ts';
import { memoryState } from '../stage/context.ts';
import { runStage } from '../stage/stage.ts';
import { STAGES } from '../stages.ts';
import type { Session } from './session.ts';

export type Outputs = Record<string, string>;
export type StepSchema = ActionSchema & { name: ActionName };

/** Runs what the action runs. The outputs are also left in the session's result, so a failure keeps them. */
export async function runStep(schema: StepSchema, inputs: Inputs, session: Session): Promise<Outputs> {
  const settings = await loadSettings(schema, { ...session, inputs });
  const outputs: Outputs = {};
  try {
    const stage = await STAGES[schema.name]();
    await session.reporter.progress(schema.name, () => runStage(stage, settings, { ...session, state: memoryState() }));
  } finally {
    session.result.outputs = Object.assign(outputs, session.reporter.takeOutputs());
  }
  return outputs;
}
