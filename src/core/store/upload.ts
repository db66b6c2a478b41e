import { Readable } from 'node:stream';
import { AbortMultipartUploadCommand, type S3Client } from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { errorName, explainAwsError, httpStatus } from '../../io/aws/errors.ts';
import { type Bucket, isWorthResending } from './bucket.ts';

/** Opens the bytes anew for each try. */
export type Content = (signal: AbortSignal) => AsyncIterable<Uint8Array>;

// A file in transfer holds about (PARALLEL_PARTS + 2) parts in memory, whatever its size.
const PART_BYTES = 8 * 1024 * 1024;
const PARALLEL_PARTS = 4;
const MAX_PARTS = 10_000;

type Command = Parameters<S3Client['send']>[0];

/** Retries each part by itself, on the step's clock and with renewed credentials. */
function retryingClient({ aws, client }: Bucket): S3Client {
  const send = (command: Command): Promise<unknown> =>
    command instanceof AbortMultipartUploadCommand
      ? // One try, also after a cancellation. A failure here must not hide why the upload failed.
        client.send(command).catch(() => undefined)
      : aws.retry((abortSignal) => client.send(command, { abortSignal }));
  return Object.assign(Object.create(client), { send });
}

/** Uploads in parallel parts, and never over an existing object. False if the key was taken meanwhile. */
export async function uploadNew(bucket: Bucket, key: string, size: number, content: Content): Promise<boolean> {
  const attempt = async (signal: AbortSignal): Promise<void> => {
    const Body = Readable.from(content(signal), { objectMode: false });
    const params = { Bucket: bucket.name, Key: key, Body, IfNoneMatch: '*', ...bucket.encryption };
    const partSize = Math.max(PART_BYTES, Math.ceil(size / MAX_PARTS));
    try {
      await new Upload({ client: retryingClient(bucket), params, partSize, queueSize: PARALLEL_PARTS }).done();
    } finally {
      Body.destroy();
    }
  };
  try {
    await bucket.aws.retry(attempt, { when: isWorthResending });
    return true;
  } catch (error) {
    if (httpStatus(error) === 412) return false;
    // The reply to the request that completed the upload was lost, and the second try found it gone.
    if (errorName(error) === 'NoSuchUpload' && (await bucket.sizeOf(key)) === size) return true;
    throw explainAwsError(error, `upload ${bucket.uri(key)}`, 's3:PutObject');
  }
}
