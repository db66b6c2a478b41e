import { randomUUID } from 'node:crypto';
import { UserError, type UserErrorOptions } from '../reporting/errors.ts';
import type { Architecture } from './architecture.ts';
import { call, type Engine } from './engine.ts';
import { type Image, inspectImage, platformOf } from './image.ts';
import { refuseForeignCpu } from './run.ts';

export interface ImageBuild {
  /** What is built, for the log and for errors. */
  title: string;
  dockerfile: string;
  folder: string;
  architecture: Architecture;
  buildArguments?: Readonly<Record<string, string>>;
  /** Files by id, for `RUN --mount=type=secret`. They reach no layer. */
  secrets?: Readonly<Record<string, string>>;
  useLayerCache: boolean;
  onFailure: UserErrorOptions;
}

function buildArguments({ name }: Engine, build: ImageBuild, tag: string): string[] {
  return [
    ...['build', '--file', build.dockerfile, '--tag', tag, '--platform', platformOf(build.architecture), '--force-rm'],
    // podman's default format drops instructions such as SHELL.
    ...(name === 'podman' ? ['--format', 'docker'] : []),
    ...(build.useLayerCache ? [] : ['--no-cache']),
    ...Object.entries(build.buildArguments ?? {}).flatMap(([key, value]) => ['--build-arg', `${key}=${value}`]),
    // Without the type, podman takes the path for a variable's name whenever the id is one.
    ...Object.entries(build.secrets ?? {}).flatMap(([id, path]) => ['--secret', `type=file,id=${id},src=${path}`]),
    build.folder,
  ];
}

/** Builds an image under a name of its own, so that an earlier build is never mistaken for it, and lends it to `use`. */
export async function withBuiltImage<T>(
  engine: Engine,
  build: ImageBuild,
  use: (image: Image) => Promise<T>,
): Promise<T> {
  const { reporter } = engine.context;
  const tag = `localhost/emr-actions-build:${randomUUID()}`;
  const result = await reporter.group(`Build ${build.title}`, () =>
    call(engine, buildArguments(engine, build, tag), { onLine: (line) => reporter.relay(line) }),
  );
  refuseForeignCpu(result, build.architecture);
  if (result.exitCode !== 0) {
    const lastLines = result.tail.split('\n').slice(-20).join('\n');
    throw new UserError(`Could not build ${build.title}:\n${lastLines}`, build.onFailure);
  }
  const image = await inspectImage(engine, tag);
  if (!image) {
    throw new UserError(`${engine.name} reported success for ${build.title}, but has no such image.`, {
      remedy: 'A buildx builder that is not the default keeps its results to itself. Set BUILDX_BUILDER=default.',
    });
  }
  try {
    return await use(image);
  } finally {
    const keepLayers = build.useLayerCache ? ['--no-prune'] : [];
    await call(engine, ['rmi', ...keepLayers, tag]).catch(() => reporter.debug(`The image ${tag} is left.`));
  }
}
