export interface Release {
  label: string;
  sparkVersion: string;
  /** PySpark's default, as major.minor. */
  pythonVersion: string;
  pythonPath: string;
  glibc: string;
  /** The public EMR Serverless image. */
  image: string;
}

type Platform = Pick<Release, 'pythonVersion' | 'pythonPath' | 'glibc'>;

const AL2: Platform = { pythonVersion: '3.7', pythonPath: '/usr/bin/python3', glibc: '2.26' };
const AL2023: Platform = { pythonVersion: '3.9', pythonPath: '/usr/bin/python3', glibc: '2.34' };
// From 7.13 PySpark runs on 3.11, while bare python3 is still 3.9.
const AL2023_311: Platform = { pythonVersion: '3.11', pythonPath: '/usr/bin/python3.11', glibc: '2.34' };

const ROWS: [label: string, sparkVersion: string, platform: Platform][] = [
  ['emr-6.9.0', '3.3.0', AL2],
  ['emr-6.10.0', '3.3.1', AL2],
  ['emr-6.11.0', '3.3.2', AL2],
  ['emr-6.12.0', '3.4.0', AL2],
  ['emr-6.13.0', '3.4.1', AL2],
  ['emr-6.14.0', '3.4.1', AL2],
  ['emr-6.15.0', '3.4.1', AL2],
  ['emr-7.0.0', '3.5.0', AL2023],
  ['emr-7.1.0', '3.5.0', AL2023],
  ['emr-7.2.0', '3.5.1', AL2023],
  ['emr-7.3.0', '3.5.1', AL2023],
  ['emr-7.4.0', '3.5.2', AL2023],
  ['emr-7.5.0', '3.5.2', AL2023],
  ['emr-7.6.0', '3.5.3', AL2023],
  ['emr-7.7.0', '3.5.3', AL2023],
  ['emr-7.8.0', '3.5.4', AL2023],
  ['emr-7.9.0', '3.5.5', AL2023],
  ['emr-7.10.0', '3.5.5', AL2023],
  ['emr-7.11.0', '3.5.6', AL2023],
  ['emr-7.12.0', '3.5.6', AL2023],
  ['emr-7.13.0', '3.5.6', AL2023_311],
  ['emr-7.14.0', '3.5.8', AL2023_311],
  ['emr-spark-8.0.0', '4.0.2', AL2023_311],
  ['emr-spark-8.1.0', '4.1.1', AL2023_311],
  ['emr-spark-8.2.0', '4.1.3', AL2023_311],
];

export function imageOf(label: string): string {
  return `public.ecr.aws/emr-serverless/${label.startsWith('emr-spark-') ? 'spark4' : 'spark'}/${label}:latest`;
}

export const RELEASES: readonly Release[] = ROWS.map(([label, sparkVersion, platform]) => ({
  label,
  sparkVersion,
  ...platform,
  image: imageOf(label),
}));
