import { UserError } from '../../../io/reporting/errors.ts';
import { plural } from '../../../io/reporting/format.ts';
import type { Architecture } from '../../emr/releases/release.ts';
import type { InstanceChoice } from './instances.ts';
import { type InstanceType, instanceTypes } from './instances.ts';

export interface SizingRequest extends InstanceChoice {
  minMemoryGb: number;
  minVcpus: number;
  executorVcpus: number;
  systemVcpus: number;
  memoryOverhead: number;
  partitionsPerVcpu: number;
  driverShares: number;
  memoryFraction: number;
  storageFraction: number;
}

/** A node is cut into equal shares, each the size of one executor. */
interface Layout {
  instance: InstanceType;
  nodes: number;
  sharesPerNode: number;
  executors: number;
  heapMb: number;
  overheadMb: number;
}

export interface Sizing extends Layout {
  conf: Record<string, string>;
  reasoning: string[];
}

// YARN rounds each container up to a multiple of this. Shares are rounded down to it, or the last would not fit.
const ALLOCATION_MB = 128;
const MIN_OVERHEAD_MB = 384;
const MIN_HEAP_MB = 512;

function layOut(instance: InstanceType, request: SizingRequest): Layout | undefined {
  const sharesPerNode = Math.floor((instance.vcpus - request.systemVcpus) / request.executorVcpus);
  if (sharesPerNode < request.driverShares) return undefined;
  const nodes = Math.max(
    Math.ceil(request.minMemoryGb / instance.memoryGb),
    Math.ceil(request.minVcpus / instance.vcpus),
    Math.ceil((request.driverShares + 1) / sharesPerNode),
  );
  const shareMb = Math.floor(instance.yarnMemoryMb / sharesPerNode / ALLOCATION_MB) * ALLOCATION_MB;
  const overheadMb = Math.max(MIN_OVERHEAD_MB, Math.ceil(shareMb * request.memoryOverhead));
  const heapMb = shareMb - overheadMb;
  const executors = nodes * sharesPerNode - request.driverShares;
  return heapMb < MIN_HEAP_MB ? undefined : { instance, nodes, sharesPerNode, executors, heapMb, overheadMb };
}

/**
 * Cheapest first: within a series the price follows the vCPUs. Smaller nodes win a tie, since losing one costs less.
 */
function byValue(a: Layout, b: Layout): number {
  return a.nodes * a.instance.vcpus - b.nodes * b.instance.vcpus || b.executors - a.executors || b.nodes - a.nodes;
}

function partitionsOf({ executors }: Layout, request: SizingRequest): number {
  return executors * request.executorVcpus * request.partitionsPerVcpu;
}

function confOf(layout: Layout, request: SizingRequest): Record<string, string> {
  const { executors, heapMb, overheadMb } = layout;
  const { executorVcpus, driverShares } = request;
  return {
    'spark.executor.instances': `${executors}`,
    'spark.executor.cores': `${executorVcpus}`,
    'spark.executor.memory': `${heapMb}m`,
    'spark.executor.memoryOverhead': `${overheadMb}m`,
    'spark.driver.cores': `${executorVcpus * driverShares}`,
    'spark.driver.memory': `${heapMb * driverShares}m`,
    'spark.driver.memoryOverhead': `${overheadMb * driverShares}m`,
    'spark.default.parallelism': `${partitionsOf(layout, request)}`,
    'spark.sql.shuffle.partitions': `${partitionsOf(layout, request)}`,
    'spark.memory.fraction': `${request.memoryFraction}`,
    'spark.memory.storageFraction': `${request.storageFraction}`,
    // With either of these, EMR would choose its own number and size of executors.
    'spark.dynamicAllocation.enabled': 'false',
    'spark.yarn.heterogeneousExecutors.enabled': 'false',
  };
}

function reasoningOf(layout: Layout, request: SizingRequest): string[] {
  const { instance, nodes, sharesPerNode, executors, heapMb, overheadMb } = layout;
  const { minVcpus, minMemoryGb, executorVcpus, driverShares } = request;
  return [
    `${nodes} x ${instance.name} has ${nodes * instance.vcpus} vCPUs and ${nodes * instance.memoryGb} GiB: the smallest ${request.instanceFamily} cluster with ${minVcpus} vCPUs, ${minMemoryGb} GiB, a driver and an executor.`,
    ...(instance.alternatives.length > 0 ? [`Spot nodes may also be ${instance.alternatives.join(' or ')}.`] : []),
    `A node's ${instance.vcpus} vCPUs, less ${request.systemVcpus} for the system, make ${plural(sharesPerNode, 'share')} of ${executorVcpus}.`,
    `YARN has ${instance.yarnMemoryMb} MiB a node, so a share is ${heapMb} MiB of heap and ${overheadMb} MiB of overhead.`,
    `${plural(nodes * sharesPerNode, 'share')}, less ${driverShares} for the driver, leave ${plural(executors, 'executor')}.`,
    `At ${request.partitionsPerVcpu} a vCPU, they take ${partitionsOf(layout, request)} partitions.`,
  ];
}

/** Chooses the worker nodes and Spark's settings for them, by AWS's best-practice method. */
export function sizeCluster(request: SizingRequest, architecture: Architecture, region = ''): Sizing {
  const types = instanceTypes(request, architecture, region);
  const [best] = types.flatMap((type) => layOut(type, request) ?? []).sort(byValue);
  if (best) return { ...best, conf: confOf(best, request), reasoning: reasoningOf(best, request) };
  throw new UserError(
    `No ${request.instanceFamily} instance, up to ${types.at(-1)?.name}, has the vCPUs and memory for ${plural(request.driverShares, 'share')} of ${request.executorVcpus} vCPUs.`,
    { remedy: 'In "new-cluster", lower "executor-vcpus", "driver-shares" or "memory-overhead".' },
  );
}
