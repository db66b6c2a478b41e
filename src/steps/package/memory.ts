import { setFlagsFromString } from 'node:v8';

/**
 * Listing 50,000 files would grow V8's young generation by 64 MB, which it then keeps. An action cannot pass options to
 * Node, so this is set from inside.
 */
export function keepYoungHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}
