import { setMaxListeners } from 'node:events';

/**
 * A controller whose signal many calls wait on at once. Each listens only while it is in flight, but Node before 23
 * takes more than ten listeners for a leak.
 */
export function sharedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}
