import type { Architecture } from '../../emr/releases/release.ts';

export type Family = 'memory' | 'compute' | 'storage' | 'general';

export interface InstanceType {
  name: string;
  vcpus: number;
  memoryGb: number;
  /** What EMR lets YARN hand out on such a node, which is well under its memory. */
  yarnMemoryMb: number;
  /** For spot: other types with as many vCPUs and at least as much memory. */
  alternatives: string[];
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

/** The least that the guide lists for any series with this many GiB. */
const LEAST_YARN_MEMORY: Record<number, number> = {
  8: 5632,
  16: 11712,
  32: 23424,
  64: 54272,
  96: 85504,
  128: 116736,
  192: 179200,
  256: 241664,
  384: 366592,
  512: 491520,
};

/** These opened without the fifth generation. */
const NEWER_REGIONS = ['ap-southeast-5', 'ap-southeast-6', 'ap-southeast-7', 'ap-east-2', 'mx-central-1'];
const SUCCESSORS: Record<string, string> = { m5: 'm6i', r5: 'r6i', c5: 'c6i', i3: 'i4i', r6gd: 'r7gd' };

/** Series of the same shape, each with the regions that do not offer it. EMR refuses a fleet that names such a type. */
const LIKE_SERIES: Record<string, Record<string, readonly string[]>> = {
  m5: { m5d: [], m6i: ['ap-southeast-4', 'eu-south-2'] },
  r5: { r5d: ['ca-west-1'], r6i: ['ap-southeast-3', 'ap-southeast-4', 'eu-south-2'] },
  c5: { c6in: [], c6i: ['ap-southeast-3', 'ap-southeast-4', 'eu-central-2', 'eu-south-2', 'me-central-1'] },
  i3: { i4i: [] },
  m6i: { m6id: [], m7i: [] },
  r6i: { r6id: [], r7i: [] },
  c6i: { c6id: [], c7i: [] },
  m6g: { m6gd: [], m7g: ['ca-west-1', 'eu-south-1'] },
  r6g: { r7g: [], r7gd: ['ap-southeast-4', 'me-south-1'] },
  c6g: { c7g: ['ap-southeast-4', 'me-central-1'] },
  r6gd: { r7gd: ['ap-southeast-4', 'me-south-1'] },
};

function seriesIn(region: string, family: Family, architecture: Architecture): Series {
  const series = SERIES[architecture][family];
  const name = NEWER_REGIONS.includes(region) ? SUCCESSORS[series.name] : undefined;
  if (!name) return series;
  const gbPerVcpu = Math.ceil(series.gbPerVcpu);
  const sizes = [4, 8, 16, 32, 48, 64].map((vcpus) => [vcpus, LEAST_YARN_MEMORY[vcpus * gbPerVcpu]]);
  return { name, gbPerVcpu, yarnMemoryMb: Object.fromEntries(sizes) };
}

export function primaryType(architecture: Architecture, region: string): string {
  return `${seriesIn(region, 'general', architecture).name}.xlarge`;
}

export interface InstanceChoice {
  instanceFamily: Family;
  market?: 'on-demand' | 'spot';
}

/** Smallest first. Spot nodes may be of any like type, so they count as the one with the least memory. */
export function instanceTypes(
  { instanceFamily, market }: InstanceChoice,
  architecture: Architecture,
  region: string,
): InstanceType[] {
  const { name, gbPerVcpu, yarnMemoryMb } = seriesIn(region, instanceFamily, architecture);
  const like = Object.entries(market === 'spot' ? (LIKE_SERIES[name] ?? {}) : {}).filter(
    ([, lacking]) => !lacking.includes(region),
  );
  return Object.entries(yarnMemoryMb).flatMap(([key, own]) => {
    const vcpus = Number(key);
    const size = vcpus === 4 ? 'xlarge' : `${vcpus / 4}xlarge`;
    const least = like.length > 0 ? LEAST_YARN_MEMORY[vcpus * Math.ceil(gbPerVcpu)] : own;
    // No like series has this size.
    if (least === undefined) return [];
    const alternatives = like.map(([series]) => `${series}.${size}`);
    return {
      name: `${name}.${size}`,
      vcpus,
      memoryGb: vcpus * gbPerVcpu,
      yarnMemoryMb: Math.min(own, least),
      alternatives,
    };
  });
}
