import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withBuiltImage } from '../../../io/containers/build.ts';
import type { Engine } from '../../../io/containers/engine.ts';
import type { Image } from '../../../io/containers/image.ts';
import { withTempFolder } from '../../../io/files/folders.ts';
import type { Architecture } from '../../emr/releases/release.ts';
import type { PythonTarget } from '../pins.ts';
import { askPython, type ContainerPython } from './interpreter.ts';

/** An image, and the interpreter in it that dependencies are installed for. */
export interface ImageTarget {
  engine: Engine;
  image: Image;
  python: ContainerPython;
  target: PythonTarget & { architecture: Architecture };
}

const CAN_COMPILE =
  'import os, shutil, sysconfig; print(bool(shutil.which("gcc")) and os.path.isfile(sysconfig.get_path("include") + "/Python.h"))';

function toolchainDockerfile({ image, python, target }: ImageTarget): string {
  // Amazon Linux names its default Python's headers without the version, and a supplied Python brings its own.
  const isDefault = ['3.7', '3.9'].includes(target.pythonVersion);
  const headers = python.mounts.length > 0 ? '' : `python${isDefault ? '3' : target.pythonVersion}-devel`;
  const install = `"$(command -v dnf || command -v yum)" install -y gcc gcc-c++ make git ${headers}`;
  return `FROM ${image.name}\nUSER root\nRUN ${install}\n`;
}

/**
 * Calls `use` with the image, after adding a compiler and Python's headers if it lacks them. That image is never
 * shipped.
 */
export async function withToolchain<T>(base: ImageTarget, use: (image: Image) => Promise<T>): Promise<T> {
  const { engine, image, python, target } = base;
  if ((await askPython(engine, image, python, CAN_COMPILE)) === 'True') return use(image);
  return withTempFolder(engine.context.env, async (folder) => {
    const dockerfile = join(folder, 'Dockerfile');
    await writeFile(dockerfile, toolchainDockerfile(base));
    const remedy = 'It needs the Amazon Linux repositories. Or set "image" to one that has gcc and Python\'s headers.';
    const build = { title: `a compiler into ${image.name}`, dockerfile, folder, architecture: target.architecture };
    return withBuiltImage(engine, { ...build, useLayerCache: true, onFailure: { remedy } }, use);
  });
}
