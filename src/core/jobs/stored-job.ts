import type { JsonMap } from '../settings/collection-fields.ts';

export const RUNTIME_KINDS = ['serverless', 'ec2', 'new-cluster', 'eks'] as const;
export type RuntimeKind = (typeof RUNTIME_KINDS)[number];

/** One job of a deployment, as the jobs document holds it. */
export interface StoredJob {
  runtime: RuntimeKind;
  needs: string[];
  retries: number;
  /** For one attempt, queueing included. */
  timeoutSeconds: number;
  /** The whole start request in the API's spelling, less its token, with `${run.*}` left as typed. */
  request: JsonMap;
}

export type StoredJobs = Readonly<Record<string, StoredJob>>;
