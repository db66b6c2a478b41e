import { joinKey } from '../../io/aws/s3-uri.ts';
import type { AwsSession } from '../../io/aws/session.ts';
import { UserError } from '../../io/reporting/errors.ts';
import { Bucket } from './bucket.ts';
import type { PackageFile } from './manifest.ts';

/** The values of the inputs that say where an application's packages are kept. */
export interface StoreValues {
  bucket?: string;
  prefix: string;
  name: string;
  kmsKeyId?: string;
}

/** One application's folder in a stage's bucket. */
export interface Store {
  bucket: Bucket;
  /** `<prefix>/<name>` */
  root: string;
}

/** `purpose` completes "... is needed to". */
export function missingBucket(purpose: string): UserError {
  return new UserError(`"bucket" is not set, and is needed to ${purpose}.`, {
    input: 'bucket',
    remedy: 'Set "bucket" to the stage\'s artifact bucket. The account bootstrap creates one.',
  });
}

/** `undefined` where `bucket` is not set. */
export function storeOf({ bucket, prefix, name, kmsKeyId }: StoreValues, aws: AwsSession): Store | undefined {
  return bucket ? { bucket: new Bucket(aws, bucket, { kmsKeyId }), root: joinKey(prefix, name) } : undefined;
}

export function requireStore(store: Store | undefined, purpose: string): Store {
  if (!store) throw missingBucket(purpose);
  return store;
}

/** The key ends in the file's name, since Spark tells a file's type from its extension. */
export function fileKey({ root }: Store, { sha256, name }: PackageFile): string {
  return joinKey(root, 'files', sha256, name);
}

export function packageKey({ root }: Store, digest: string, name = ''): string {
  return joinKey(root, 'packages', digest, name);
}

export function recordKey({ root }: Store, stackName: string): string {
  return joinKey(root, 'stages', `${stackName}.json`);
}

/** Of a file that belongs to one stage. */
export function stageKey({ root }: Store, stackName: string, ...path: string[]): string {
  return joinKey(root, 'stages', stackName, ...path);
}
