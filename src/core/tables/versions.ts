import { parseLabel } from '../emr/releases/label.ts';
import type { TableFormat } from './formats.ts';

/** Without Amazon's `-amzn-N`. */
const ROWS: [releases: string[], iceberg: string, delta: string, hudi: string][] = [
  [['6.15'], '1.4.0', '2.4.0', '0.14.0'],
  [['7.0'], '1.4.2', '3.0.0', '0.14.0'],
  [['7.1'], '1.4.3', '3.0.0', '0.14.1'],
  [['7.2'], '1.5.0', '3.1.0', '0.14.1'],
  [['7.3'], '1.5.2', '3.2.0', '0.15.0'],
  [['7.4'], '1.6.1', '3.2.0', '0.15.0'],
  [['7.5', '7.6'], '1.6.1', '3.2.1', '0.15.0'],
  [['7.7'], '1.7.1', '3.2.1', '0.15.0'],
  [['7.8', '7.9'], '1.7.1', '3.3.0', '0.15.0'],
  [['7.10'], '1.8.1', '3.3.0', '0.15.0'],
  [['7.11'], '1.9.1', '3.3.2', '1.0.2'],
  [['7.12', '7.13'], '1.10.0', '3.3.2', '1.0.2'],
  [['7.14'], '1.10.1', '3.3.2', '1.0.2'],
  [['8.0'], '1.10.1', '4.0.0', '1.1.0'],
  [['8.1', '8.2'], '1.11.0', '4.2.0', '1.1.1'],
];

/** The version of a format that a release ships, if the table has the release. */
export function shippedVersion(format: TableFormat, release: string): string | undefined {
  const label = parseLabel(release);
  const [, iceberg, delta, hudi] =
    ROWS.find(([releases]) => releases.includes(`${label?.major}.${label?.minor}`)) ?? [];
  return { iceberg, delta, hudi }[format];
}

/** Where every runtime of the release has a format's jars. The first of Delta's also holds its Python module. */
export function shippedJars(format: TableFormat, release: string): [string, ...string[]] {
  const major = parseLabel(release)?.major ?? 7;
  if (format === 'hudi') return ['/usr/lib/hudi/hudi-spark-bundle.jar'];
  if (format === 'iceberg') return [`/usr/share/aws/iceberg/lib/iceberg-spark${major >= 8 ? 4 : 3}-runtime.jar`];
  return [
    `/usr/share/aws/delta/lib/delta-${major >= 7 ? 'spark' : 'core'}.jar`,
    '/usr/share/aws/delta/lib/delta-storage.jar',
  ];
}
