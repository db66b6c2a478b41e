import { join } from 'node:path';
import { cacheRoot, ensureFolder } from '../files/folders.ts';
import { probe } from '../process/probe.ts';
import { mustRun } from '../process/run.ts';
import { which } from '../process/which.ts';
import { UserError } from '../reporting/errors.ts';
import type { StageContext } from '../stage/context.ts';

export const UV_VERSION = '0.13.15';

export type ToolContext = Pick<StageContext, 'env' | 'reporter' | 'signal'>;

/** The uv on PATH, else the pinned one, which pip installs once into the cache. */
export async function ensureUv({ env, reporter, signal }: ToolContext): Promise<string> {
  const own = which('uv', env);
  if (own) return own;
  const folder = await ensureFolder(join(cacheRoot(env), 'tools', `uv-${UV_VERSION}`), async (draft) => {
    const python = which('python3', env);
    if (!python) {
      throw new UserError('Neither uv nor python3 is on PATH.', {
        remedy: 'Install Python 3 (https://www.python.org/downloads/) or uv (https://docs.astral.sh/uv/).',
      });
    }
    reporter.info(`Installing uv ${UV_VERSION} (first run only)`);
    const install = ['-m', 'pip', 'install', '--quiet', '--only-binary=:all:', '--target', draft, `uv==${UV_VERSION}`];
    await mustRun(python, install, {
      env: { ...env, PIP_REQUIRE_VIRTUALENV: 'false', PIP_USER: 'false' },
      signal,
      failure: 'Could not install uv',
      remedy: 'Install pip (on Debian and Ubuntu: apt-get install python3-pip), or put uv on PATH.',
    });
  });
  return join(folder, 'bin', 'uv');
}

async function findPyenvPython(version: string, { env }: ToolContext): Promise<string | undefined> {
  const prefix = await probe('pyenv', ['prefix', version], { env });
  return prefix ? which(join(prefix, 'bin', `python${version}`), env) : undefined;
}

// A search through pyenv's shims takes a quarter of a second, and a build asks several times.
const foundPythons = new Map<string, string | undefined>();

/** An installed interpreter of this major.minor version, outside any virtual environment. */
export async function findPython(version: string, context: ToolContext): Promise<string | undefined> {
  const settings = Object.entries(context.env).filter(([name]) => /^(PATH$|HOME$|PYENV_|UV_\w*PYTHON)/.test(name));
  const key = JSON.stringify([version, settings]);
  const find = ['python', 'find', '--no-project', '--no-config', '--system', version];
  const python =
    foundPythons.get(key) ??
    (await probe(await ensureUv(context), find, context)) ??
    (await findPyenvPython(version, context));
  foundPythons.set(key, python);
  return python;
}

/** An interpreter of this major.minor version. uv downloads one if the machine has none. */
export async function ensurePython(version: string, context: ToolContext): Promise<string> {
  const installed = await findPython(version, context);
  if (installed) return installed;
  context.reporter.info(`Installing Python ${version} (first run only)`);
  const remedy = `Install Python ${version} and put it on PATH (in a workflow: actions/setup-python).`;
  await mustRun(await ensureUv(context), ['python', 'install', '--no-config', '--no-bin', version], {
    env: context.env,
    signal: context.signal,
    failure: `Python ${version} is not installed, and downloading it failed`,
    remedy,
  });
  const downloaded = await findPython(version, context);
  if (!downloaded) throw new UserError(`Python ${version} was not found after its download.`, { remedy });
  return downloaded;
}
