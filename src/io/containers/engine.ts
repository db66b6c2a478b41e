import type { StepContext } from '../context.ts';
import { mustRun, type RunOptions, type RunResult, runProcess } from '../process/run.ts';
import { which } from '../process/which.ts';
import { UserError } from '../reporting/errors.ts';

export type EngineChoice = 'auto' | 'docker' | 'podman';

export type EngineContext = Pick<StepContext, 'env' | 'reporter' | 'signal' | 'clock'>;

export interface Engine {
  name: 'docker' | 'podman';
  /** Whether the engine is rootless: root in a container is then the calling user on the host. */
  rootless: boolean;
  context: EngineContext;
}

type CallOptions = Partial<Pick<RunOptions, 'onLine' | 'signal'>>;

/** Runs the engine's client. It keeps the step's variables, for credential helpers; containers inherit none. */
export function call({ name, context }: Engine, args: readonly string[], options?: CallOptions): Promise<RunResult> {
  return runProcess(name, args, { env: context.env, signal: context.signal, ...options });
}

export function mustCall(
  { name, context }: Engine,
  args: readonly string[],
  options: CallOptions & { failure: string; remedy?: string },
): Promise<string> {
  return mustRun(name, args, { env: context.env, signal: context.signal, ...options });
}

/** The engine, or the reason why it cannot be used. */
async function connect(name: Engine['name'], context: EngineContext): Promise<Engine | string> {
  if (!which(name, context.env)) return `${name} is not on PATH`;
  const engine = { name, rootless: false, context };
  const { exitCode, stdout, tail } = await call(engine, ['info', '--format', '{{json .}}']);
  if (exitCode === 0 && !stdout.includes('"ServerErrors"')) {
    return { ...engine, rootless: /"rootless":\s*true|name=rootless/.test(stdout) };
  }
  const reason = /"ServerErrors":\["(.*?)"\]/.exec(stdout)?.[1] ?? tail.split('\n').at(-1);
  return `${name} does not answer (${reason})`;
}

/** The chosen engine, or the first that answers. `otherwise` is the advice for doing without an engine. */
export async function findEngine(choice: EngineChoice, context: EngineContext, otherwise: string): Promise<Engine> {
  const reasons: string[] = [];
  for (const name of choice === 'auto' ? (['docker', 'podman'] as const) : [choice]) {
    const found = await connect(name, context);
    if (typeof found !== 'string') return found;
    reasons.push(found);
  }
  throw new UserError(`No container engine can be used: ${reasons.join(', and ')}.`, {
    remedy: `Install and start ${choice === 'auto' ? 'docker or podman' : choice}, or ${otherwise}.`,
  });
}
