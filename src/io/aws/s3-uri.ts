export interface S3Location {
  bucket: string;
  /** As written, and empty for the whole bucket. */
  key: string;
}

/** Also reads Hadoop's s3a:// and s3n://. Gives `undefined` for anything else. Nothing is percent-decoded. */
export function parseS3Uri(uri: string): S3Location | undefined {
  const [, bucket, key = ''] = /^s3[an]?:\/\/([A-Za-z0-9][\w.-]{1,254})(?:\/(.*))?$/s.exec(uri) ?? [];
  return bucket ? { bucket, key } : undefined;
}

/** Joins the parts of a key with single slashes, leaving out the empty ones. */
export function joinKey(...parts: string[]): string {
  return parts
    .filter(Boolean)
    .join('/')
    .replace(/\/{2,}/g, '/')
    .replace(/^\//, '');
}

export function s3Uri({ bucket, key }: S3Location): string {
  return `s3://${bucket}/${key}`;
}
