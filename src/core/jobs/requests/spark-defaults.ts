import type { Conf } from '../spark/command.ts';

/** A configuration block, in the spelling of the Serverless and EKS APIs. */
export interface Classification {
  classification: string | undefined;
  properties?: Record<string, string>;
}

const SPARK_DEFAULTS = 'spark-defaults';

export function sparkDefaultsIn(blocks: readonly Classification[] | undefined): Conf {
  return blocks?.find(({ classification }) => classification === SPARK_DEFAULTS)?.properties ?? {};
}

export function sparkDefaultsBlock(properties: Conf): Classification[] | undefined {
  return Object.keys(properties).length > 0 ? [{ classification: SPARK_DEFAULTS, properties }] : undefined;
}
