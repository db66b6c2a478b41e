import type { SavedState } from '../../../io/context.ts';
import { STATE_KEY } from './1-start.ts';

const COUNT_KEY = 'slots';

function slot(state: SavedState, index: number): SavedState {
  const keyOf = (key: string): string => (index === 0 ? key : `${key}-${index}`);
  return { save: (key, value) => state.save(keyOf(key), value), load: (key) => state.load(keyOf(key)) };
}

/** Every slot that the main step has used. */
export function allSlots(state: SavedState): SavedState[] {
  return Array.from({ length: state.load<number>(COUNT_KEY) ?? 1 }, (_, index) => slot(state, index));
}

/** Gives each running job its own part of the saved state, so that the post step can cancel them all. */
export class Slots {
  private readonly state: SavedState;
  private readonly free: SavedState[] = [];
  private count = 0;

  constructor(state: SavedState) {
    this.state = state;
  }

  take(): SavedState {
    const reused = this.free.pop();
    if (reused) return reused;
    this.state.save(COUNT_KEY, ++this.count);
    return slot(this.state, this.count - 1);
  }

  /** False if the slot still holds a job that may be running. It is then kept for the post step. */
  giveBack(state: SavedState): boolean {
    const isClear = state.load(STATE_KEY) === undefined;
    if (isClear) this.free.push(state);
    return isClear;
  }
}
