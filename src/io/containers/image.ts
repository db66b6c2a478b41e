import { UserError } from '../reporting/errors.ts';
import { formatDuration } from '../reporting/format.ts';
import type { Architecture } from './architecture.ts';
import { call, type Engine } from './engine.ts';

export interface Image {
  name: string;
  id: string;
  /** `x86_64` or `arm64`, or for any other CPU the engine's own name for it. */
  architecture: string;
  user: string;
  variables: Readonly<Record<string, string>>;
  /** Unpacked. */
  bytes: number;
}

interface Inspection {
  Id: string;
  Architecture: string;
  Size: number;
  Config?: { User?: string; Env?: string[] | null };
}

const PULL_ATTEMPTS = 6;
const FIRST_DELAY = 2000;
/** A month's quota, which hosted runners may share. Waiting does not help. */
const DATA_LIMIT = /data limit exceeded/i;
const WAYS_ROUND_LIMIT =
  'Set "image" to a mirror, test with "engine: host", or log in to the registry first (in pipeline.yml, with "build-setup-command").';
const PASSING_TROUBLE =
  /toomanyrequests|too many requests|rate exceeded|(status|code|http)\D{0,12}\b(429|50[0234])\b|time(d )?out|connection reset|unexpected EOF|TLS handshake|temporary failure/i;

export function platformOf(architecture: Architecture): string {
  return architecture === 'arm64' ? 'linux/arm64' : 'linux/amd64';
}

export async function inspectImage(engine: Engine, name: string): Promise<Image | undefined> {
  const { exitCode, stdout } = await call(engine, ['image', 'inspect', '--', name]);
  const [found] = exitCode === 0 ? (JSON.parse(stdout) as Inspection[]) : [];
  if (!found) return undefined;
  return {
    name,
    id: found.Id.replace(/^sha256:/, ''),
    architecture: found.Architecture === 'amd64' ? 'x86_64' : found.Architecture,
    user: found.Config?.User ?? '',
    variables: Object.fromEntries((found.Config?.Env ?? []).map((pair) => pair.split(/=(.*)/s, 2))),
    bytes: found.Size,
  };
}

async function pull(engine: Engine, name: string, architecture?: Architecture): Promise<void> {
  const { reporter, clock, signal } = engine.context;
  const args = ['pull', ...(architecture ? ['--platform', platformOf(architecture)] : []), '--', name];
  for (let attempt = 1; ; attempt++) {
    const { exitCode, tail } = await call(engine, args, { onLine: (line) => reporter.relay(line) });
    if (exitCode === 0) return;
    const reason = tail.split('\n').at(-1) ?? '';
    if (DATA_LIMIT.test(reason)) throw new UserError(`Could not pull ${name}: ${reason}`, { remedy: WAYS_ROUND_LIMIT });
    const mayPass = PASSING_TROUBLE.test(reason.replaceAll(name, ''));
    if (!mayPass || attempt === PULL_ATTEMPTS) {
      throw new UserError(`Could not pull ${name}${mayPass ? ` in ${attempt} attempts` : ''}: ${reason}`, {
        remedy: mayPass
          ? WAYS_ROUND_LIMIT
          : 'Check "release" and "image". A private registry needs a login first (in pipeline.yml, with "build-setup-command").',
      });
    }
    // Hosted runners share IP addresses and so the registry's rate limit. Jitter keeps their retries apart.
    const delay = FIRST_DELAY * 2 ** (attempt - 1) * (1 + Math.random() / 2);
    reporter.info(`The registry is busy. Trying again in ${formatDuration(delay)}.`);
    await clock.sleep(delay, signal);
  }
}

/** The image that the engine has under this name, pulled if it has none for this CPU. */
export async function ensureImage(engine: Engine, name: string, architecture?: Architecture): Promise<Image> {
  const fits = (image?: Image): image is Image => !!image && (!architecture || image.architecture === architecture);
  const local = await inspectImage(engine, name);
  if (fits(local)) return local;
  await engine.context.reporter.group(`Pull ${name}`, () => pull(engine, name, architecture));
  const pulled = await inspectImage(engine, name);
  if (fits(pulled)) return pulled;
  throw new UserError(`The image ${name} has no build for ${architecture ?? 'this machine'}.`, {
    remedy: 'Set "image" to one that has, or change "architecture".',
  });
}
