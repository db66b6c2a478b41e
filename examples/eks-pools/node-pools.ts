import { NodePool } from '@kubernetes-models/karpenter/karpenter.sh/v1/NodePool';

/** A pool for either CPU. submit-job selects the one that the package was built for. */
function nodePool(market: 'on-demand' | 'spot', maximumVcpu: number) {
  const pool = new NodePool({
    metadata: { name: `spark-${market}` },
    spec: {
      template: {
        spec: {
          nodeClassRef: { group: 'eks.amazonaws.com', kind: 'NodeClass', name: 'default' },
          requirements: [
            { key: 'karpenter.sh/capacity-type', operator: 'In', values: [market] },
            { key: 'kubernetes.io/arch', operator: 'In', values: ['amd64', 'arm64'] },
            { key: 'eks.amazonaws.com/instance-category', operator: 'In', values: ['c', 'm', 'r'] },
            { key: 'eks.amazonaws.com/instance-generation', operator: 'Gt', values: ['5'] },
          ],
        },
      },
      // Moving an executor loses its shuffle files, so only empty nodes are removed.
      disruption: { consolidationPolicy: 'WhenEmpty', consolidateAfter: '2m' },
      limits: { cpu: maximumVcpu },
      // Both come before Auto Mode's own pool, and a pod that names no market gets an on-demand node.
      weight: market === 'on-demand' ? 20 : 10,
    },
  });
  pool.validate();
  return JSON.parse(JSON.stringify(pool));
}

export const NODE_POOLS = [nodePool('on-demand', 100), nodePool('spot', 400)];
