import { posix } from 'node:path';
import type { Runtime } from '../../../core/emr/releases/release.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import { type Entry, type FileEntry, isFile } from '../archive/entries.ts';
import { sitePackagesOf } from '../environment/layout.ts';

const MAX_LINKS = 16;

/** Where `bin/python` leads: to a file of the archive, or to a path that is not in it. */
function follow(entries: readonly Entry[]): FileEntry | string {
  let path = 'bin/python';
  for (let links = 0; links < MAX_LINKS; links++) {
    const entry = entries.find((candidate) => candidate.path === path);
    if (!entry || isFile(entry)) return entry ?? path;
    path = entry.target.startsWith('/') ? entry.target : posix.join(posix.dirname(path), entry.target);
  }
  return path;
}

function checkLink(target: string, { label, pythonPath, pythonVersion }: Runtime): void {
  if (target === 'bin/python') {
    throw new UserError('The environment archive has no bin/python.', {
      remedy: "Pack the environment's contents and not its folder, as venv-pack does.",
    });
  }
  // On Amazon Linux, /bin is /usr/bin.
  if ([pythonPath, `/usr/bin/python${pythonVersion}`].includes(target.replace(/^\/bin\//, '/usr/bin/'))) return;
  throw new UserError(`bin/python in the environment links to ${target}, and PySpark on ${label} runs ${pythonPath}.`, {
    remedy: `Create the environment with "${pythonPath} -m venv" on the release's image, or set "python-path" if your cluster has that interpreter.`,
  });
}

/** Fails unless the archive's `bin/python` will start on EMR. Says whether it needs the archive's libpython. */
export function checkInterpreter(entries: readonly Entry[], runtime: Runtime): { sharedPython: boolean } {
  const interpreter = follow(entries);
  if (typeof interpreter === 'string') {
    checkLink(interpreter, runtime);
  } else if (!interpreter.executable) {
    throw new UserError(`${interpreter.path} in the environment has no execute bit.`, {
      remedy: 'Keep the modes when copying it: use venv-pack or tar, not zip.',
    });
  }
  const versions = new Set(
    entries.flatMap(({ path }) => /^lib\/python([\d.]+)\/site-packages\//.exec(path)?.[1] ?? []),
  );
  const [other] = versions;
  if (other && !versions.has(runtime.pythonVersion)) {
    throw new UserError(`The environment has lib/python${other}/site-packages, and not ${sitePackagesOf(runtime)}.`, {
      remedy: `Create it with Python ${runtime.pythonVersion}. If it brings its own interpreter, set "python-version" to ${other}.`,
    });
  }
  const hasLibrary = entries.some(({ path }) => /^lib\/libpython[^/]*\.so/.test(path));
  return { sharedPython: typeof interpreter !== 'string' && hasLibrary };
}
