import { withoutIdentity } from '../process/environment.ts';
import { runProcess } from '../process/run.ts';
import { installPins } from '../python/install.ts';
import { ensurePyspark, requireJava } from '../python/spark.ts';
import { ensurePython } from '../python/uv.ts';
import { type Runtime, requireSparkVersion } from '../releases/release.ts';
import type { Env, StageContext } from '../stage/context.ts';
import type { Place } from './place.ts';

// Index credentials, the files that steer later steps, and whatever points to another Python, Spark or cluster.
const NOT_FOR_TESTS =
  /^((PIP|UV|POETRY|PYSPARK|SPARK|HADOOP|YARN)_|PYTHON(PATH|HOME)$|GITHUB_(ENV|PATH|OUTPUT|STATE|STEP_SUMMARY)$)/;

function testVariables(env: Env): Env {
  return withoutIdentity(Object.fromEntries(Object.entries(env).filter(([name]) => !NOT_FOR_TESTS.test(name))));
}

/** This machine, with the release's Python and Apache's build of its Spark version. */
export async function openHost(runtime: Runtime, context: StageContext): Promise<Place> {
  const sparkVersion = requireSparkVersion(runtime);
  await requireJava(context);
  const python = await ensurePython(runtime.pythonVersion, context);
  const { pythonPath } = await ensurePyspark(sparkVersion, context);
  const target = { ...runtime, architecture: 'host' } as const;
  return {
    description: `On this machine, with Python ${runtime.pythonVersion} and Apache Spark ${sparkVersion} for ${runtime.label}.`,
    target,
    pyspark: pythonPath,
    cacheInputs: () => [process.platform, process.arch, systemLibrary()],
    install: async (resolution, folder) => void (await installPins(resolution, { target, folder }, context)),
    runPython: (args, layout, onLine) =>
      runProcess(python, args, {
        env: testVariables(context.env),
        cwd: layout.scratch,
        signal: context.signal,
        endLeftovers: true,
        onLine,
      }),
  };
}

/** Wheels are chosen, and sources compiled, for this machine's glibc. */
function systemLibrary(): string | undefined {
  return (process.report.getReport() as { header?: { glibcVersionRuntime?: string } }).header?.glibcVersionRuntime;
}
