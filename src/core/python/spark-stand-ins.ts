import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';

/** EMR supplies these. A second copy would add 300 MB, and may not match the cluster's Spark. */
export const PLATFORM_PACKAGES = ['pyspark', 'py4j'];

const DATA_FRAMES = ['pandas', 'pyarrow', 'numpy'];
const EXTRAS: Record<string, string[]> = {
  ml: ['numpy'],
  mllib: ['numpy'],
  sql: DATA_FRAMES,
  'pandas-on-spark': DATA_FRAMES,
  connect: [...DATA_FRAMES, 'grpcio', 'grpcio-status', 'googleapis-common-protos'],
};
const PATCH_RELEASES = 16;

function wheelOf(version: string): Uint8Array {
  const extras = Object.entries(EXTRAS).flatMap(([extra, names]) => [
    `Provides-Extra: ${extra}`,
    ...names.map((name) => `Requires-Dist: ${name}; extra == "${extra}"`),
  ]);
  const metadata = ['Metadata-Version: 2.1', 'Name: pyspark', `Version: ${version}`, ...extras];
  const files = { METADATA: `${metadata.join('\n')}\n`, WHEEL: 'Wheel-Version: 1.0\n', RECORD: '' };
  const entries = Object.entries(files).map(([name, text]) => [`pyspark-${version}.dist-info/${name}`, strToU8(text)]);
  return zipSync(Object.fromEntries(entries), { level: 0 });
}

/**
 * Fills `folder` with empty pyspark wheels for one major.minor. The resolver then picks libraries that suit the
 * release's Spark, such as the right delta-spark, without downloading Spark to read its metadata.
 */
export async function writeSparkStandIns(folder: string, minor: string): Promise<void> {
  const versions = Array.from({ length: PATCH_RELEASES }, (_, patch) => `${minor}.${patch}`);
  await Promise.all(versions.map((v) => writeFile(join(folder, `pyspark-${v}-py3-none-any.whl`), wheelOf(v))));
}
