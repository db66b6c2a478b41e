import { createHash } from 'node:crypto';
import { readdir, readFile, realpath, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Runtime, requireSparkVersion } from '../../../core/emr/releases/release.ts';
import { requireJava } from '../../../core/python/java.ts';
import { ensurePyspark } from '../../../core/python/spark.ts';
import { ensurePython, ensureUv, type ToolContext } from '../../../core/python/uv.ts';
import { packageRoot } from '../../../io/files/assets.ts';
import { cacheRoot, ensureFolder } from '../../../io/files/folders.ts';
import { probe } from '../../../io/process/probe.ts';
import { mustRun } from '../../../io/process/run.ts';
import { which } from '../../../io/process/which.ts';
import { UserError } from '../../../io/reporting/errors.ts';

/** What the sandbox runs a release's jobs with. */
export interface SparkInstallation {
  /** Set where the machine's default Java does not suit this Spark. */
  javaHome?: string;
  sparkHome: string;
  /** The local interpreter that stands for the release's. */
  python: string;
  /** The release's own interpreter. */
  interpreterPath: string;
  pythonVersion: string;
  extraJars: string[];
}

// These few give every Spark s3://, in 5 MB where the SDK's bundle takes hundreds.
const S3_JARS = [
  ['org.apache.hadoop', 'hadoop-aws', '3.3.4'],
  ...['core', 's3', 'sts', 'dynamodb'].map((part) => ['com.amazonaws', `aws-java-sdk-${part}`, '1.12.262']),
];

export function sandboxFolder(): string {
  return join(packageRoot(), 'sandbox');
}

function cachedTool(name: string, contents: unknown, { env }: ToolContext): string {
  const key = createHash('sha256').update(JSON.stringify(contents)).digest('hex').slice(0, 12);
  return join(cacheRoot(env), 'tools', `${name}-${key}`);
}

/** An interpreter that has the sandbox's dependencies. */
export async function ensureSandboxPython(context: ToolContext): Promise<string> {
  const { env, reporter, signal } = context;
  const uv = await ensureUv(context);
  const find = ['python', 'find', '--no-project', '--no-config', '--system', '>=3.10'];
  const base = await realpath((await probe(uv, find, context)) ?? (await ensurePython('3.11', context)));
  const requirements = join(sandboxFolder(), 'requirements.txt');
  const bare = join(sandboxFolder(), 'requirements-no-deps.txt');
  const folder = cachedTool(
    'sandbox',
    [base, await readFile(requirements, 'utf8'), await readFile(bare, 'utf8')],
    context,
  );
  await ensureFolder(folder, async (draft) => {
    reporter.info('Installing the sandbox (first run only)');
    const options = { env, signal, cwd: draft, failure: 'Could not install the sandbox' };
    await mustRun(uv, ['venv', '--no-project', '--relocatable', '--python', base, draft], options);
    const remedy = 'Check the connection to your package index.';
    await mustRun(uv, ['pip', 'install', '--python', draft, '--requirement', requirements], { ...options, remedy });
    await mustRun(uv, ['pip', 'install', '--python', draft, '--no-deps', '--requirement', bare], {
      ...options,
      remedy,
    });
  });
  return join(folder, 'bin', 'python');
}

function copyingPom(): string {
  const items = S3_JARS.map(
    ([group, artifact, version]) =>
      `<artifactItem><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version></artifactItem>`,
  );
  return `<project><modelVersion>4.0.0</modelVersion>
    <groupId>sandbox</groupId><artifactId>s3-jars</artifactId><version>1</version>
    <build><plugins><plugin><artifactId>maven-dependency-plugin</artifactId><version>3.6.1</version>
      <configuration><outputDirectory>.</outputDirectory><artifactItems>${items.join('')}</artifactItems></configuration>
    </plugin></plugins></build></project>`;
}

async function ensureS3Jars(context: ToolContext): Promise<string[]> {
  const { env, reporter, signal } = context;
  const folder = await ensureFolder(cachedTool('s3-jars', S3_JARS, context), async (draft) => {
    if (!which('mvn', env)) {
      throw new UserError("The sandbox fetches Spark's S3 connector with Maven, and mvn is not on PATH.", {
        remedy: 'Install Maven (apt-get install maven, or brew install maven).',
      });
    }
    reporter.info("Fetching Spark's S3 connector with Maven (first run only)");
    await writeFile(join(draft, 'pom.xml'), copyingPom());
    await mustRun('mvn', ['--batch-mode', '--quiet', 'dependency:copy'], {
      env,
      signal,
      cwd: draft,
      failure: "Could not fetch Spark's S3 connector",
      remedy: 'Check the connection to Maven Central, or to the mirror in ~/.m2/settings.xml.',
    });
  });
  return (await readdir(folder)).filter((name) => name.endsWith('.jar')).map((name) => join(folder, name));
}

/** The quick steps come first, so that a missing prerequisite is named before the long download. */
export async function ensureSpark(runtime: Runtime, context: ToolContext): Promise<SparkInstallation> {
  const sparkVersion = requireSparkVersion(runtime);
  const { JAVA_HOME: javaHome } = await requireJava(sparkVersion, context);
  const python = await ensurePython(runtime.pythonVersion, context);
  const extraJars = await ensureS3Jars(context);
  const { sparkHome } = await ensurePyspark(sparkVersion, context);
  return {
    sparkHome,
    python,
    interpreterPath: runtime.pythonPath,
    pythonVersion: runtime.pythonVersion,
    extraJars,
    javaHome,
  };
}
