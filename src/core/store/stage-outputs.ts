import type { StackOutputs } from '../../io/aws/stack-outputs.ts';
import { readStackOutputs } from '../../io/aws/stack-outputs.ts';
import { UserError } from '../../io/reporting/errors.ts';
import { readJson } from './json-files.ts';
import type { StageStore } from './open.ts';
import type { Store } from './store.ts';
import { stageKey } from './store.ts';

/** What a stage keeps of `outputs-file`, for the steps that do not have the file. */
export interface StoredOutputs {
  formatVersion: 1;
  values: Record<string, string>;
  /** The keys whose values Terraform marks as sensitive. Those values are never stored. */
  sensitive: string[];
}

export const SECRET_REMEDY =
  "Keep the value in AWS Secrets Manager, pass the secret's name or ARN, and read it in the job.";

export function outputsKey(store: Store, stackName: string): string {
  return stageKey(store, stackName, 'outputs.json');
}

/**
 * What `${outputs.KEY}` and `output-env` stand for: the stack's outputs, and those of the last deploy's `outputs-file`.
 * The bucket is read only if the stack does not have all of `keys`.
 */
export async function readStageOutputs(
  { aws, store, stackName }: StageStore,
  keys: readonly string[],
): Promise<StackOutputs> {
  const [stack] = await Promise.allSettled([readStackOutputs(aws, stackName)]);
  const own = stack.status === 'fulfilled' ? stack.value : {};
  const missing = keys.filter((key) => !Object.hasOwn(own, key));
  // A role that may not read the bucket still gets the stack's own error.
  const stored =
    store && missing.length > 0
      ? await readJson<StoredOutputs>(store, outputsKey(store, stackName)).catch(() => undefined)
      : undefined;
  const secret = missing.find((key) => stored?.sensitive.includes(key));
  if (secret)
    throw new UserError(`The output ${secret} is sensitive in "outputs-file", so it was not stored.`, {
      remedy: SECRET_REMEDY,
    });
  const isEnough = stored && missing.every((key) => Object.hasOwn(stored.values, key));
  const hasNoStack = stack.status === 'rejected' && !(stack.reason as Error).cause;
  if (stack.status === 'rejected' && !isEnough && !(stored && hasNoStack)) throw stack.reason;
  return { ...stored?.values, ...own };
}
