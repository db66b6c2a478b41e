import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { finished } from 'node:stream/promises';
import { constants, crc32, createDeflateRaw } from 'node:zlib';

export const BLOCK_BYTES = 1 << 20;
const WINDOW_BYTES = 1 << 15;
// Enough to keep Node's four worker threads busy.
const BLOCKS_IN_FLIGHT = 8;
/** How many blocks `writeGzip` may still be reading: those in flight, the one that primes them, and the next. */
export const BLOCKS_IN_USE = BLOCKS_IN_FLIGHT + 2;
// The lowest level that stays within 5% of the size of venv-pack's archives.
const LEVEL = 3;
// A gzip header with no file name, no time and an unknown system, so that it is the same everywhere.
const HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);
const EMPTY_FINAL_BLOCK = Buffer.from([3, 0]);

export interface Gzipped {
  size: number;
  sha256: string;
  contentSha256: string;
}

/** Gives views of zlib's own output buffer, which the callback form of the call would copy and keep. */
function compress(block: Buffer, before: Buffer | undefined): Promise<Buffer[]> {
  const deflate = createDeflateRaw({
    level: LEVEL,
    memLevel: 9,
    dictionary: before?.subarray(-WINDOW_BYTES),
    finishFlush: constants.Z_SYNC_FLUSH,
    // Room for the whole result, so that a block takes one trip to a worker thread.
    chunkSize: BLOCK_BYTES + WINDOW_BYTES,
  });
  const pieces: Buffer[] = [];
  deflate.on('data', (piece: Buffer) => pieces.push(piece)).end(block);
  return finished(deflate).then(() => pieces);
}

/** Frees a block's result now, where Node can (21 and later). The collector would let 64 MB of them pile up. */
function release({ buffer }: Buffer): void {
  if (buffer.byteLength > BLOCK_BYTES) (buffer as { transfer?(length: number): unknown }).transfer?.(0);
}

/**
 * Compresses the blocks on several threads, each primed with the end of the one before, as pigz does. The result is
 * one ordinary gzip member, whose bytes do not depend on the number of cores.
 */
export async function writeGzip(blocks: Iterable<Buffer>, descriptor: number, signal: AbortSignal): Promise<Gzipped> {
  const [stored, content] = [createHash('sha256'), createHash('sha256')];
  const totals = { size: 0, contentSize: 0, checksum: 0 };
  const write = (pieces: Buffer[]): void => {
    for (const bytes of pieces) {
      writeFileSync(descriptor, bytes);
      stored.update(bytes);
      totals.size += bytes.length;
    }
    pieces.forEach(release);
  };
  const pending: Promise<Buffer[]>[] = [];
  let before: Buffer | undefined;
  write([HEADER]);
  for (const block of blocks) {
    signal.throwIfAborted();
    pending.push(compress(block, before));
    before = block;
    content.update(block);
    totals.checksum = crc32(block, totals.checksum);
    totals.contentSize += block.length;
    for (const oldest of pending.splice(0, pending.length - BLOCKS_IN_FLIGHT)) write(await oldest);
  }
  for (const remaining of pending) write(await remaining);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(totals.checksum, 0);
  trailer.writeUInt32LE(totals.contentSize % 2 ** 32, 4);
  write([EMPTY_FINAL_BLOCK, trailer]);
  return { size: totals.size, sha256: stored.digest('hex'), contentSha256: content.digest('hex') };
}
