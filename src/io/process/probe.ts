import { getExecOutput } from '@actions/exec';
import type { Env } from '../context.ts';
import { which } from './which.ts';

/** Asks a quick question of a tool. Gives its trimmed output, or `undefined` if it is absent or fails. */
export async function probe(
  command: string,
  args: readonly string[],
  { env, cwd }: { env: Env; cwd?: string },
): Promise<string | undefined> {
  const path = which(command, env);
  if (!path) return undefined;
  // Quoted, since @actions/exec splits the command at spaces.
  const result = await getExecOutput(`"${path}"`, [...args], {
    cwd,
    env: env as Record<string, string>,
    silent: true,
    ignoreReturnCode: true,
  }).catch(() => undefined);
  return result?.exitCode === 0 ? result.stdout.trim() : undefined;
}
