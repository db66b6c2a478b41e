import type { Tags } from '../../../io/aws/tags.ts';
import type { DescribedTarget } from '../../emr/targets.ts';
import type { JsonMap } from '../../settings/collection-fields.ts';
import { NO_LOG_URI } from '../../settings/schemas/submit-job.ts';
import type { JobValues } from '../job.ts';
import type { Platform } from '../platform.ts';
import type { SparkCommand } from '../spark/command.ts';

/** All that a start request is built from. These are plain values: files are uploaded, and the target is read. */
export interface JobSpec {
  /** What EMR calls the job. */
  name: string;
  values: JobValues;
  command: SparkCommand;
  target: DescribedTarget;
  platform: Platform;
  region: string;
  tags: Tags;
  /** The S3 URI of each local file, by the path that the settings give. */
  files: Readonly<Record<string, string>>;
  /** The default folder for logs, in `bucket`. */
  defaultLogUri: string | undefined;
}

export interface BuiltRequest<T = JsonMap> {
  /** In the API's spelling, with no token. */
  request: T;
  warnings: string[];
  /** How a choice was made, for the log. */
  notes?: string[];
}

/** The folder that the user chose, or else `fallback`, unless `log-uri` is `none`. */
export function logUriOf({ logUri }: JobValues, fallback?: string): string | undefined {
  return logUri === NO_LOG_URI ? undefined : (logUri ?? fallback);
}

export function nowhereToLog({ logUri }: JobValues): string[] {
  if (logUri === NO_LOG_URI) return [];
  return ['The job has nowhere to log to, so its output cannot be shown. Set "bucket", "log-uri" or "log-group".'];
}
