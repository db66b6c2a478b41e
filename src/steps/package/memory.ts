import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

// An action cannot pass options to Node, so these are set from inside.

const COLLECT_EVERY_BYTES = 16e6;

/** Listing 50,000 files would grow V8's young generation by 64 MB, which it then keeps. */
export function keepYoungHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}

/** The same chunks. The SDK copies each into a part, and V8 would let 100 MB of spent ones pile up. */
export async function* collectingGarbage(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let collect: (() => void) | undefined;
  let sinceLast = 0;
  for await (const chunk of chunks) {
    yield chunk;
    sinceLast += chunk.length;
    if (sinceLast < COLLECT_EVERY_BYTES) continue;
    setFlagsFromString('--expose-gc');
    collect ??= runInNewContext('globalThis.gc');
    collect?.();
    sinceLast = 0;
  }
}
