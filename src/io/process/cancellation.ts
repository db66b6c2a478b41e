import { CancelledError } from '../reporting/errors.ts';
import { sharedController } from '../time/shared-signal.ts';

/**
 * Aborts on the first signal. Later ones are ignored, since the runner follows SIGINT with SIGTERM while the
 * clean-up is still under way; `onRepeat` lets a terminal treat them as "quit now".
 */
export function cancellationSignal(onRepeat?: () => void): AbortSignal {
  const controller = sharedController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      if (controller.signal.aborted) onRepeat?.();
      else controller.abort(new CancelledError(`Cancelled by ${name}.`));
    });
  }
  return controller.signal;
}
