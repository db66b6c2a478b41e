import { TimeoutError } from '../reporting/errors.ts';
import { formatDuration } from '../reporting/format.ts';
import type { ActionSchema } from '../settings/schema.ts';
import type { Settings } from '../settings/settings.ts';
import { withDeadline } from '../time/deadline.ts';
import type { StageContext } from './context.ts';

/** What `src/<stage>/index.ts` exports. A stage passes by returning and fails by throwing. */
export interface Stage<S extends ActionSchema = ActionSchema> {
  run(settings: Settings<S>, context: StageContext): Promise<void>;
  /** Cleans up after a run that was killed. It has the saved state and no settings. */
  post?(context: StageContext): Promise<void>;
}

/** Runs a stage under its `timeout`. */
export async function runStage<S extends ActionSchema>(
  stage: Stage<S>,
  settings: Settings<S>,
  context: StageContext,
): Promise<void> {
  const milliseconds = (settings.values as { timeout: number }).timeout;
  const reason = (): Error =>
    new TimeoutError(`${settings.schema.name} timed out after ${formatDuration(milliseconds)}.`, {
      remedy: 'Raise "timeout" if it needs longer.',
    });
  await withDeadline(context.clock, { milliseconds, reason, signal: context.signal }, async (signal) => {
    try {
      await stage.run(settings, { ...context, signal });
    } catch (error) {
      // Libraries replace the signal's reason with an AbortError that says nothing.
      throw signal.aborted && (error as Error | undefined)?.name === 'AbortError' ? signal.reason : error;
    }
  });
}
