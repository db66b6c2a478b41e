import { memoryState, type SavedState, type StepContext } from '../../../src/io/context.ts';
import { CancelledError, messageOf } from '../../../src/io/reporting/errors.ts';
import type { Clock } from '../../../src/io/time/clock.ts';
import { RecordingReporter } from '../context.ts';
import type { FakeAws } from './fake-aws.ts';

const KILL_AFTER_SIGINT = 10_000;
const never = () => new Promise<never>(() => undefined);

export interface Ending {
  result: 'passed' | 'failed' | 'killed';
  error?: unknown;
  /** The error's message and the warnings. */
  text: string;
}

/** One process of an action. Once it is killed it sends nothing, saves nothing and never wakes. */
export class SimulatedStep {
  readonly reporter = new RecordingReporter();
  readonly state: SavedState;
  readonly context: StepContext;
  private readonly clock: Clock;
  private readonly cancellation = new AbortController();
  private readonly death = new AbortController();

  constructor(name: string, aws: FakeAws, clock: Clock, changes: Partial<StepContext> = {}) {
    const { state = memoryState(), env, workspace = '/workspace/flights' } = changes;
    const transport = aws.transportFor(name);
    const whileAlive = <T>(work: () => Promise<T>): Promise<T> =>
      this.death.signal.aborted ? never() : work().finally(() => (this.death.signal.aborted ? never() : undefined));
    this.clock = clock;
    this.state = state;
    this.context = {
      reporter: this.reporter,
      clock: { now: clock.now, sleep: (milliseconds, signal) => whileAlive(() => clock.sleep(milliseconds, signal)) },
      signal: this.cancellation.signal,
      env: { GITHUB_ACTIONS: 'true', GITHUB_RUN_ID: '1001', GITHUB_RUN_ATTEMPT: '1', ...aws.env, ...env },
      workspace,
      state: { load: state.load, save: (key, value) => this.death.signal.aborted || state.save(key, value) },
      ...{
        transport: {
          handle: (...args: Parameters<typeof transport.handle>) => whileAlive(() => transport.handle(...args)),
        },
      },
    };
  }

  /** As the runner cancels a step: SIGINT, and SIGKILL if it lingers. */
  interrupt(): void {
    this.cancellation.abort(new CancelledError('Cancelled by SIGINT.'));
    void this.clock.sleep(KILL_AFTER_SIGINT).then(() => this.kill());
  }

  kill(): void {
    this.death.abort();
  }

  async run(work: (context: StepContext) => Promise<void>): Promise<Ending> {
    const killed = new Promise<Omit<Ending, 'text'>>((resolve) =>
      this.death.signal.addEventListener('abort', () => resolve({ result: 'killed' })),
    );
    const ended = work(this.context).then(
      () => ({ result: 'passed' as const }),
      (error) => ({ result: 'failed' as const, error }),
    );
    const ending: Omit<Ending, 'text'> = await Promise.race([ended, killed]);
    this.kill();
    const messages = [ending.error && messageOf(ending.error), ...this.reporter.warnings.map(({ message }) => message)];
    return { ...ending, text: messages.filter(Boolean).join('\n') };
  }
}
