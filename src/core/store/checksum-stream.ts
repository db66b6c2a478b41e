import { createHash } from 'node:crypto';
import { finished } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { UserError } from '../../io/reporting/errors.ts';
import { CHUNK_BYTES } from './local-package.ts';
import type { PackageFile } from './manifest.ts';

interface Check {
  update(chunk: Uint8Array): unknown;
  passed(): boolean | Promise<boolean>;
}

function bytesCheck(sha256: string): Check {
  const hash = createHash('sha256');
  return { update: (chunk) => hash.update(chunk), passed: () => hash.digest('hex') === sha256 };
}

function contentCheck(sha256: string): Check {
  const content = bytesCheck(sha256);
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES }).on('data', content.update);
  const outcome = finished(gunzip).then(content.passed, () => false);
  // Settles a pending write when gunzip fails, since zlib never calls that write's callback.
  let giveUp: (value?: unknown) => void = () => undefined;
  void outcome.then(() => giveUp());
  return {
    update: (chunk) =>
      new Promise((resolve) => {
        giveUp = resolve;
        gunzip.write(chunk, resolve);
      }),
    passed() {
      gunzip.end();
      return outcome;
    },
  };
}

/** Passes the bytes on, and throws at the end if their size or hash is not the file's. */
export async function* verified(
  chunks: AsyncIterable<Uint8Array>,
  { sha256, contentSha256, size }: PackageFile,
  source: string,
): AsyncGenerator<Uint8Array> {
  const checks = [bytesCheck(sha256), ...(contentSha256 ? [contentCheck(contentSha256)] : [])];
  let seen = 0;
  for await (const chunk of chunks) {
    seen += chunk.length;
    if (seen > size) break;
    await Promise.all(checks.map((check) => check.update(chunk)));
    yield chunk;
  }
  const results = await Promise.all(checks.map((check) => check.passed()));
  if (seen === size && results.every(Boolean)) return;
  throw new UserError(`${source} does not match its SHA-256.`, {
    remedy: 'It was changed after it was built. Build the package again.',
  });
}
