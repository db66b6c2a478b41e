import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { findEngine } from '../../../src/io/containers/engine.ts';
import { ensureImage } from '../../../src/io/containers/image.ts';
import { runContainer } from '../../../src/io/containers/run.ts';
import { ensureRunnableImage } from '../../../src/io/containers/runnable-image.ts';
import { testContext } from '../../support/context.ts';
import { type Files, makeWorkspace } from '../../support/workspace.ts';

const IMAGE = 'registry.example/spark/emr-7.13.0:latest';

function machineWith(programs: Files) {
  const [folder, pauses] = [makeWorkspace(programs), [] as number[]];
  const clock = { now: Date.now, sleep: async (milliseconds: number) => void pauses.push(milliseconds) };
  return { folder, pauses, context: testContext({ env: { PATH: folder, STATE: folder }, clock }) };
}

/** A client whose pulls fail with these complaints in turn, and then succeed. */
function pulling(complaints: string[]) {
  const docker = `#!/bin/sh
read -r count < "$STATE/count"
case $1 in
  image) [ "$count" -gt ${complaints.length} ] && echo '[{"Id": "sha256:abc", "Architecture": "amd64", "Size": 1}]' ;;
  pull) echo $((count + 1)) > "$STATE/count"
    case $count in ${complaints.map((text, index) => `${index}) echo "${text}" >&2; exit 1 ;;`).join(' ')} esac ;;
esac`;
  const { folder, pauses, context } = machineWith({ docker, count: '0\n' });
  const engine = { name: 'docker', rootless: false, context } as const;
  return { engine, pauses, pulls: () => Number(readFileSync(join(folder, 'count'), 'utf8')) };
}

test('a throttled pull is repeated with growing pauses, and an image that is there is not pulled again', async () => {
  const { engine, pauses, pulls } = pulling(['toomanyrequests: Rate exceeded', 'unexpected HTTP status: 503']);
  expect(await ensureImage(engine, IMAGE)).toMatchObject({ id: 'abc', architecture: 'x86_64' });
  await ensureImage(engine, IMAGE);
  expect([pulls(), pauses.length]).toEqual([3, 2]);
  expect(pauses[1]).toBeGreaterThan(pauses[0]);
});

test.each([
  [[`manifest for ${IMAGE} not found: manifest unknown`], 1, /manifest unknown\nCheck "release"/],
  [['pull access denied'], 1, /needs a login/],
  [Array(9).fill('toomanyrequests: Rate exceeded'), 6, /in 6 attempts.*\n.*mirror/],
  [['toomanyrequests: Data limit exceeded'], 1, /Data limit exceeded\n.*mirror.*engine: host.*log in/],
])('gives up on %j', async (complaints, attempts, message) => {
  const { engine, pulls } = pulling(complaints);
  await expect(ensureImage(engine, IMAGE)).rejects.toThrow(message);
  expect(pulls()).toBe(attempts);
});

test('refuses an image that is for another CPU', async () => {
  await expect(ensureImage(pulling([]).engine, IMAGE, 'arm64')).rejects.toThrow('has no build for arm64');
});

test.each([
  ['/bin/sh: /tmp/emr-actions-launch/start.sh: No such file or directory', /cannot see this machine's files/],
  ['exec /bin/sh: exec format error', /cannot run a container for arm64.*\n.*QEMU/],
])('explains "%s"', async (complaint, message) => {
  const { context } = machineWith({ docker: `#!/bin/sh\necho '${complaint}' >&2; exit 127` });
  const image = { name: IMAGE, id: 'abc', architecture: 'arm64', user: '', variables: {}, bytes: 1 };
  const engine = { name: 'docker', rootless: false, context } as const;
  await expect(runContainer(engine, { image, command: ['true'] })).rejects.toThrow(message);
});

test.each([
  ['is replaced by the build for this CPU', 'echo "exec /bin/sh: exec format error" >&2; exit 1', 'own'],
  ['is kept where an emulator runs it', 'exit 0', 'foreign'],
])('a local image for another CPU %s', async (_, onRun, id) => {
  const [own, foreign] = process.arch === 'arm64' ? ['arm64', 'amd64'] : ['amd64', 'arm64'];
  const docker = `#!/bin/sh
case $1 in
  image) read -r id cpu < "$STATE/image"; printf '[{"Id": "%s", "Architecture": "%s", "Size": 1}]' "$id" "$cpu" ;;
  pull) echo "own \${3#linux/}" > "$STATE/image" ;;
  run) ${onRun} ;;
esac`;
  const { context } = machineWith({ docker, image: `foreign ${foreign}\n` });
  const image = await ensureRunnableImage({ name: 'docker', rootless: false, context }, IMAGE);
  expect([image.id, image.architecture.replace('x86_64', 'amd64')]).toEqual([id, id === 'own' ? own : foreign]);
});

const answering = (json: string) => `#!/bin/sh\necho '${json}'`;
const STOPPED_DOCKER = answering('{"ServerErrors":["Cannot connect to the Docker daemon"]}');

test.each<[Files, object]>([
  [
    { docker: answering('{}'), podman: answering('{}') },
    { name: 'docker', rootless: false },
  ],
  [{ docker: answering('{"SecurityOptions":["name=rootless"]}') }, { name: 'docker', rootless: true }],
  [
    { docker: STOPPED_DOCKER, podman: answering('{"rootless":true}') },
    { name: 'podman', rootless: true },
  ],
])('takes the first engine that answers (%#)', async (programs, expected) => {
  expect(await findEngine('auto', machineWith(programs).context, '')).toMatchObject(expected);
});

test('says why each engine cannot be used', async () => {
  await expect(findEngine('auto', machineWith({ docker: STOPPED_DOCKER }).context, 'do without')).rejects.toThrow(
    'docker does not answer (Cannot connect to the Docker daemon), and podman is not on PATH.\nInstall and start docker or podman, or do without.',
  );
});
