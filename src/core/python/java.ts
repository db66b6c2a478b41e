import { join } from 'node:path';
import { runProcess } from '../../io/process/run.ts';
import { which } from '../../io/process/which.ts';
import { UserError } from '../../io/reporting/errors.ts';
import type { ToolContext } from './uv.ts';
import { compareVersions } from './versions.ts';

interface Javas {
  /** Those that Spark documents, the best first. */
  supported: number[];
  /** The newest on which it still starts. From 23 on, Hadoop's call of `Subject.getSubject` throws. */
  newest: number;
}

function javasFor(sparkVersion: string): Javas {
  const from = (version: string): boolean => compareVersions(sparkVersion, version) >= 0;
  if (from('4.0')) return { supported: [17, 21], newest: from('4.2') ? Number.POSITIVE_INFINITY : 22 };
  return { supported: [17, 11, 8], newest: from('3.5') ? 22 : 20 };
}

/** The major version of the Java in `home`, or of the one on PATH. Zero if it runs and does not say. */
async function versionOf(home: string | undefined, { env, signal }: ToolContext): Promise<number | undefined> {
  const java = which(home ? join(home, 'bin', 'java') : 'java', env);
  const result = java ? await runProcess(java, ['-version'], { env, signal }) : undefined;
  return result?.exitCode === 0 ? Number(/ version "(?:1\.)?(\d+)/.exec(result.tail)?.[1] ?? 0) : undefined;
}

/**
 * The variables that give this Spark a Java that it runs on: none if the machine's own will do. GitHub's runners have
 * several, each in a variable such as JAVA_HOME_17_X64.
 */
export async function requireJava(sparkVersion: string, context: ToolContext): Promise<{ JAVA_HOME?: string }> {
  const { env, reporter } = context;
  const { supported, newest } = javasFor(sparkVersion);
  const own = await versionOf(env.JAVA_HOME, context);
  if (own === 0 || (own && supported.includes(own))) return {};
  for (const version of supported) {
    const home =
      env[`JAVA_HOME_${version}_${process.arch.toUpperCase()}`] ?? env[`JAVA_HOME_${version}_${process.arch}`];
    if (!home || (await versionOf(home, context)) !== version) continue;
    reporter.info(`Using Java ${version} for Spark ${sparkVersion}${own ? `, and not the default Java ${own}` : ''}`);
    return { JAVA_HOME: home };
  }
  if (own && own >= Math.min(...supported) && own <= newest) return {};
  const absent = env.JAVA_HOME ? `JAVA_HOME has no ${join(env.JAVA_HOME, 'bin', 'java')}` : 'none is on PATH';
  const problem = own
    ? `Spark ${sparkVersion} does not run on Java ${own}, which is this machine's.`
    : `Spark needs Java, and ${absent}.`;
  throw new UserError(problem, {
    remedy:
      'Install JDK 17 (apt-get install openjdk-17-jdk, brew install openjdk@17, or actions/setup-java), and point JAVA_HOME at it.',
  });
}
