import type { Architecture } from '../../../core/emr/releases/release.ts';

export type Family = 'memory' | 'compute' | 'storage' | 'general';

export interface InstanceType {
  name: string;
  vcpus: number;
  memoryGb: number;
  /** What EMR lets YARN hand out on such a node, which is well under its memory. */
  yarnMemoryMb: number;
}

interface Series {
  name: string;
  gbPerVcpu: number;
  /** `yarn.nodemanager.resource.memory-mb` by vCPUs, from "Task configuration" in the EMR Release Guide. */
  yarnMemoryMb: Record<number, number>;
}

const GRAVITON_MEMORY = { 4: 23424, 8: 54272, 16: 116736, 32: 241664, 48: 366592, 64: 491520 };

// Series that every supported release offers.
const SERIES: Record<Architecture, Record<Family, Series>> = {
  x86_64: {
    memory: {
      name: 'r5',
      gbPerVcpu: 8,
      yarnMemoryMb: { 4: 24576, 8: 57344, 16: 122880, 32: 253952, 48: 385024, 64: 516096, 96: 778240 },
    },
    compute: {
      name: 'c5',
      gbPerVcpu: 2,
      yarnMemoryMb: { 4: 6144, 8: 12288, 16: 24576, 36: 65536, 48: 90112, 72: 139264, 96: 188416 },
    },
    storage: { name: 'i3', gbPerVcpu: 7.625, yarnMemoryMb: { 4: 23424, 8: 54272, 16: 116736, 32: 241664, 64: 491520 } },
    general: {
      name: 'm5',
      gbPerVcpu: 4,
      yarnMemoryMb: { 4: 12288, 8: 24576, 16: 57344, 32: 122880, 48: 188416, 64: 253952, 96: 385024 },
    },
  },
  arm64: {
    memory: { name: 'r6g', gbPerVcpu: 8, yarnMemoryMb: GRAVITON_MEMORY },
    compute: {
      name: 'c6g',
      gbPerVcpu: 2,
      yarnMemoryMb: { 4: 5632, 8: 11712, 16: 23424, 32: 54272, 48: 85504, 64: 116736 },
    },
    storage: { name: 'r6gd', gbPerVcpu: 8, yarnMemoryMb: GRAVITON_MEMORY },
    general: {
      name: 'm6g',
      gbPerVcpu: 4,
      yarnMemoryMb: { 4: 11712, 8: 23424, 16: 54272, 32: 116736, 48: 181248, 64: 241664 },
    },
  },
};

export const PRIMARY_INSTANCE_TYPE: Record<Architecture, string> = { x86_64: 'm5.xlarge', arm64: 'm6g.xlarge' };

/** Smallest first. */
export function instanceTypes(family: Family, architecture: Architecture): InstanceType[] {
  const { name, gbPerVcpu, yarnMemoryMb } = SERIES[architecture][family];
  return Object.entries(yarnMemoryMb).map(([key, yarn]) => {
    const vcpus = Number(key);
    const size = vcpus === 4 ? 'xlarge' : `${vcpus / 4}xlarge`;
    return { name: `${name}.${size}`, vcpus, memoryGb: vcpus * gbPerVcpu, yarnMemoryMb: yarn };
  });
}
