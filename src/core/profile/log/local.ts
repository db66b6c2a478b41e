import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, messageOf, UserError } from '../../../io/reporting/errors.ts';
import { measureLog } from '../measure.ts';
import type { Profile } from '../profile.ts';
import type { LogPart } from './parts.ts';
import { chooseParts } from './parts.ts';

async function filesIn(folder: string): Promise<string[]> {
  const files: string[] = [];
  for (const name of await readdir(folder)) {
    const path = join(folder, name);
    if (!(await stat(path)).isDirectory()) files.push(path);
    else if (name.startsWith('eventlog_v2_')) files.push(...(await filesIn(path)));
  }
  return files;
}

/** The profile of the log at `path`: a file, a rolling log's folder, or a folder that holds one of those. */
export async function profileOfPath(path: string, signal: AbortSignal): Promise<Profile> {
  const partOf = (name: string): LogPart => ({ name, open: async () => createReadStream(name, { signal }) });
  try {
    return await measureLog(
      (await stat(path)).isDirectory() ? chooseParts((await filesIn(path)).map(partOf), path) : [partOf(path)],
    );
  } catch (error) {
    signal.throwIfAborted();
    throw codeOf(error) ? new UserError(`Could not read ${path}: ${messageOf(error)}`, { cause: error }) : error;
  }
}
