import type { Clock } from './clock.ts';
import { sharedController } from './shared-signal.ts';

export interface Deadline {
  milliseconds: number;
  /** What the signal aborts with when the time is up. */
  reason: () => Error;
  /** Also aborts the work. */
  signal?: AbortSignal;
}

/**
 * Runs `work` with a signal that aborts at the deadline. `work` must stop on that signal, since it is always awaited.
 */
export async function withDeadline<T>(
  clock: Clock,
  { milliseconds, reason, signal }: Deadline,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const expiry = sharedController();
  const finished = new AbortController();
  // Not AbortSignal.any: that keeps an entry in a long-lived signal for each use.
  const forward = (): void => expiry.abort(signal?.reason);
  if (signal?.aborted) forward();
  signal?.addEventListener('abort', forward, { once: true });
  clock.sleep(milliseconds, finished.signal).then(
    () => expiry.abort(reason()),
    () => undefined,
  );
  try {
    return await work(expiry.signal);
  } finally {
    finished.abort('finished');
    signal?.removeEventListener('abort', forward);
  }
}
