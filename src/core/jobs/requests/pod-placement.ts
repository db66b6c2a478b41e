import type { Conf } from '../spark/command.ts';
import type { Classification } from './spark-defaults.ts';
import type { JobSpec } from './spec.ts';

/** Karpenter and EKS Auto Mode label each node with it. */
const MARKET_LABEL = 'karpenter.sh/capacity-type';
const CPU_LABEL = 'kubernetes.io/arch';
const KEEP_NODE = 'annotation.karpenter.sh/do-not-disrupt';

export interface Placement {
  /** For spark-defaults, over which every setting of the user's wins. */
  defaults: Conf;
  submitter: Classification[];
  warnings: string[];
}

/** Where `executor-market` puts the pods. `conf` is all that the user set, pod templates included. */
export function podPlacement({ values, platform }: Pick<JobSpec, 'values' | 'platform'>, conf: Conf): Placement {
  const { executorMarket } = values;
  if (!executorMarket) return { defaults: {}, submitter: [], warnings: [] };
  const cpu = platform.architecture && { [CPU_LABEL]: platform.architecture === 'arm64' ? 'arm64' : 'amd64' };
  function settingsOf(pod: string, market: string, isVital: boolean): Conf {
    // A selector for one kind of pod would beat the user's selector for all of them.
    const selectors = Object.entries({ [MARKET_LABEL]: market, ...cpu })
      .filter(([label]) => !(`spark.kubernetes.node.selector.${label}` in conf))
      .map(([label, value]) => [`${pod}.node.selector.${label}`, value]);
    return { ...Object.fromEntries(selectors), ...(isVital && { [`${pod}.${KEEP_NODE}`]: 'true' }) };
  }
  // Spark would lay these settings over a pod template.
  const hasTemplate = (pod: string): boolean => `spark.kubernetes.${pod}.podTemplateFile` in conf;
  return {
    defaults: {
      ...(!hasTemplate('driver') && settingsOf('spark.kubernetes.driver', 'on-demand', true)),
      ...(!hasTemplate('executor') && settingsOf('spark.kubernetes.executor', executorMarket, false)),
    },
    submitter: [{ classification: 'emr-job-submitter', properties: settingsOf('jobsubmitter', 'on-demand', true) }],
    warnings: hasTemplate('executor')
      ? [`"executor-market" leaves the executors to their pod template. Select ${MARKET_LABEL} there.`]
      : [],
  };
}
