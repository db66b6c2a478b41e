import { messageOf, UserError } from '../reporting/errors.ts';
import type { Architecture } from './architecture.ts';
import type { Engine } from './engine.ts';
import { ensureImage, type Image } from './image.ts';
import { ForeignCpuError, runContainer } from './run.ts';

/** An earlier step may have pulled this name for another CPU. That image serves only if an emulator runs it. */
export async function ensureRunnableImage(engine: Engine, name: string): Promise<Image> {
  const own: Architecture = process.arch === 'arm64' ? 'arm64' : 'x86_64';
  const image = await ensureImage(engine, name);
  if (image.architecture === own) return image;
  try {
    await runContainer(engine, { image, command: ['true'], network: 'none' });
    return image;
  } catch (error) {
    if (!(error instanceof ForeignCpuError)) throw error;
    return ensureImage(engine, name, own).catch((cause) => {
      throw new UserError(`${messageOf(error)}\n${messageOf(cause)}`, { cause });
    });
  }
}
