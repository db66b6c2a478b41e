import { withTempFolder } from '../files/folders.ts';
import { runProcess } from '../process/run.ts';
import { UserError } from '../reporting/errors.ts';
import { targetOptions, writeLines } from './compile.ts';
import { type PythonTarget, type Resolution, requirementFiles } from './resolution.ts';
import { ensureUv, findPython, type ToolContext } from './uv.ts';

/** A source distribution could not be built on this machine, or not for the target. */
export class SourceBuildError extends UserError {}

function installFailure(complaint: string): UserError {
  const problem = `Could not install the dependencies:\n${complaint}`;
  if (/Hash mismatch/i.test(complaint)) {
    const remedy = 'The file is not the one that was locked. Find out why before you update the hash.';
    return new UserError(problem, { remedy });
  }
  if (/build backend returned an error|built wheel .* not compatible/is.test(complaint))
    return new SourceBuildError(problem);
  return new UserError(problem, { remedy: "Check the connection to the package index, and the index's credentials." });
}

/** Installs the pins into `folder` as `pip install --target` would. Source distributions are built on this machine. */
export async function installPins(
  { pins, indexes, uvEnv }: Resolution,
  { target, folder }: { target: PythonTarget; folder: string },
  context: ToolContext,
): Promise<void> {
  const uv = await ensureUv(context);
  const options = [
    ...['--quiet', '--no-deps', '--target', folder],
    ...targetOptions(target, await findPython(target.pythonVersion, context)),
    ...(indexes.noIndex ? ['--no-index'] : []),
    // uv would reuse its last build of a folder whose code has changed since.
    ...pins.flatMap(({ name, localPath }) => (localPath ? [name ? `--reinstall-package=${name}` : '--reinstall'] : [])),
  ];
  const env = { ...uvEnv, UV_COMPILE_BYTECODE: '0', UV_LINK_MODE: uvEnv.UV_LINK_MODE?.replace('symlink', 'hardlink') };
  await withTempFolder(context.env, async (cwd) => {
    for (const text of requirementFiles(pins)) {
      const args = ['pip', 'install', '--requirement', await writeLines(cwd, [text]), ...options];
      const { exitCode, tail } = await runProcess(uv, args, { env, cwd, signal: context.signal });
      if (exitCode !== 0) throw installFailure(tail);
    }
  });
}
