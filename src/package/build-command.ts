import { withoutIdentity } from '../process/environment.ts';
import { mustRun } from '../process/run.ts';
import { detectProject } from '../python/project.ts';
import type { StageContext } from '../stage/context.ts';

/** Runs the project's own build in its folder, as a workflow's `run` step would, but with no identity. */
export async function runBuildCommand(command: string, path: string, context: StageContext): Promise<void> {
  const { env, reporter, signal, workspace } = context;
  const { root } = await detectProject(workspace, path);
  await reporter.group(`Running ${command.split('\n')[0]}`, () =>
    mustRun('bash', ['-eo', 'pipefail', '-c', command], {
      env: withoutIdentity(env),
      cwd: root,
      signal,
      onLine: (line) => reporter.relay(line),
      failure: '"build-command" failed',
    }),
  );
}
