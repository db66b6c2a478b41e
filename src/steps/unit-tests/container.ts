import type { Architecture, Runtime } from '../../core/emr/releases/release.ts';
import { installForImage, needsContainer } from '../../core/python/container/install.ts';
import { askPython, probePython, supplyPython } from '../../core/python/container/interpreter.ts';
import { type Engine, type EngineChoice, findEngine } from '../../io/containers/engine.ts';
import type { Image } from '../../io/containers/image.ts';
import { containerName, removeContainer, runContainer } from '../../io/containers/run.ts';
import { ensureRunnableImage } from '../../io/containers/runnable-image.ts';
import type { StepContext } from '../../io/context.ts';
import { withoutIdentity } from '../../io/process/environment.ts';
import { UserError } from '../../io/reporting/errors.ts';
import type { TestEnvironment } from './test-environment.ts';

interface ContainerChoice {
  engine: EngineChoice;
  network: 'default' | 'host' | 'none';
}

interface StartedContainer {
  engine: Engine['name'];
  name: string;
}

const STATE_KEY = 'container';

function architectureOf({ name, architecture }: Image): Architecture {
  if (architecture === 'x86_64' || architecture === 'arm64') return architecture;
  throw new UserError(`The image ${name} is for ${architecture}, and EMR runs on x86_64 and arm64.`);
}

/** The release's image. The action stays on the host, so checkout and the other steps are not affected by it. */
export async function openContainer(
  runtime: Runtime,
  choice: ContainerChoice,
  context: StepContext,
): Promise<TestEnvironment> {
  const engine = await findEngine(choice.engine, context, 'set "engine" to host to test without a container');
  const image = await ensureRunnableImage(engine, runtime.image);
  const architecture = architectureOf(image);
  const python = (await probePython(engine, image, runtime)) ?? (await supplyPython(runtime, architecture, context));
  const target = { ...runtime, architecture };
  return {
    description: `In ${image.name} on ${engine.name}, with Python ${runtime.pythonVersion}.`,
    target,
    cacheInputs: (resolution) => needsContainer(resolution) && image.id,
    hasReleaseFiles: async (paths) =>
      (await askPython(
        engine,
        image,
        python,
        `import os; print(all(map(os.path.isfile, ${JSON.stringify(paths)})))`,
      )) === 'True',
    install: (resolution, folder) => installForImage({ engine, image, python, target }, resolution, folder),
    async runPython(args, layout, onLine) {
      const name = containerName();
      context.state.save(STATE_KEY, { engine: engine.name, name } satisfies StartedContainer);
      const { CI, GITHUB_ACTIONS } = context.env;
      const run = {
        image,
        command: [python.path, ...args],
        mounts: [{ source: layout.original }, { source: layout.scratch, writable: true as const }, ...python.mounts],
        variables: withoutIdentity({ CI, GITHUB_ACTIONS, HOME: layout.temp, LANG: image.variables.LANG ?? 'C.UTF-8' }),
        network: choice.network === 'default' ? undefined : choice.network,
        onLine,
      };
      return runContainer(engine, run, name).finally(() => context.state.save(STATE_KEY, undefined));
    },
  };
}

/** A container outlives a step that was killed. */
export async function removeLeftContainer(context: StepContext): Promise<void> {
  const started = context.state.load<StartedContainer>(STATE_KEY);
  if (!started) return;
  context.reporter.info(`Removing the container ${started.name}, which the step left running.`);
  await removeContainer({ name: started.engine, rootless: false, context }, started.name);
}
