import { existsSync } from 'node:fs';
import { call, type Engine, mustCall } from './engine.ts';
import type { Image } from './image.ts';
import { containerName, removeContainer } from './run.ts';

/** Copies a file or a folder out of an image without running it. Gives the engine's complaint if it could not. */
export async function copyFromImage(
  engine: Engine,
  image: Image,
  path: string,
  to: string,
): Promise<string | undefined> {
  const name = containerName();
  try {
    // An image that is built FROM scratch has no command, and the engine wants one.
    await mustCall(engine, ['create', '--name', name, '--pull', 'never', '--entrypoint', '/none', image.id], {
      failure: `Could not open ${image.name}`,
    });
    const follow = engine.name === 'docker' ? ['--follow-link'] : [];
    const { exitCode, tail } = await call(engine, ['cp', ...follow, `${name}:${path}`, to]);
    return exitCode === 0 && existsSync(to) ? undefined : tail || `${engine.name} copied nothing`;
  } finally {
    await removeContainer(engine, name);
  }
}
