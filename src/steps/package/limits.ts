import { UserError } from '../../io/reporting/errors.ts';
import { formatBytes } from '../../io/reporting/format.ts';

/** Unpacked sizes. Every executor downloads and unpacks both archives. */
const LIMITS = {
  application: { files: 100_000, bytes: 1e9, remedy: 'Leave data out with "exclude", and read it from S3.' },
  environment: { files: 500_000, bytes: 8e9, remedy: 'Drop dependencies, or use "builder: image".' },
};

export function checkSize(part: keyof typeof LIMITS, files: number, bytes: number, last?: string): void {
  const limit = LIMITS[part];
  if (files <= limit.files && bytes <= limit.bytes) return;
  const excess = files > limit.files ? `${limit.files} files` : formatBytes(limit.bytes);
  throw new UserError(`The ${part} is over the limit of ${excess}${last ? `, reached at ${last}` : ''}.`, {
    remedy: limit.remedy,
  });
}
