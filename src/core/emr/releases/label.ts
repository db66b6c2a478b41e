const LABEL = /^(?:emr-?)?(?:spark-)?(\d+)\.(\d+)(?:\.(\d+))?(-[a-z0-9][a-z0-9.-]*)?$/;

export interface Label {
  /** As the APIs of Serverless and EC2 spell it. */
  base: string;
  /** What EMR on EKS adds, such as `-latest`. Empty if there is none. */
  suffix: string;
  major: number;
  minor: number;
}

/** Reads a release as people write it: `7.13`, `EMR-7.13.0`, `emr-8.1.0`, `emr-7.13.0-latest`. */
export function parseLabel(text: string): Label | undefined {
  const match = LABEL.exec(text.trim().toLowerCase());
  if (!match) return undefined;
  const [, major, minor, patch, suffix = ''] = match;
  const line = Number(major) >= 8 ? 'emr-spark' : 'emr';
  const numbers = { major: Number(major), minor: Number(minor) };
  if (suffix === '-preview') return { base: `${line}-${major}.${minor}-preview`, suffix: '', ...numbers };
  return { base: `${line}-${major}.${minor}.${patch ?? 0}`, suffix, ...numbers };
}

/** False for a label that cannot be read. */
export function isAtLeast(label: string, major: number, minor: number): boolean {
  const parsed = parseLabel(label);
  return parsed !== undefined && (parsed.major > major || (parsed.major === major && parsed.minor >= minor));
}
