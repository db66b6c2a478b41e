import type { RuntimeKind } from '../../../core/emr/targets.ts';
import type { Clock } from '../../../io/time/clock.ts';

type Call = 'start' | 'status';
type Rate = readonly [perSecond: number, burst: number];

const EC2: Record<Call, Rate> = { start: [0.5, 8], status: [0.4, 8] };

/** A little under EMR's default quotas, which the whole account shares. */
const RATES: Record<RuntimeKind, Record<Call, Rate>> = {
  serverless: { start: [0.95, 20], status: [8, 40] },
  eks: { start: [0.95, 20], status: [16, 80] },
  ec2: EC2,
  'new-cluster': EC2,
};

/** Spaces out the calls of all of a step's jobs, first come first served. */
export class Quota {
  private readonly clock: Clock;
  /** For each rate, when all calls that were let through will have been paid for. */
  private readonly paidAt = new Map<Rate, number>();

  constructor(clock: Clock) {
    this.clock = clock;
  }

  async wait(kind: RuntimeKind, call: Call, signal: AbortSignal): Promise<void> {
    const rate = RATES[kind][call];
    const [cost, now] = [1000 / rate[0], this.clock.now()];
    const paidAt = Math.max(now, this.paidAt.get(rate) ?? 0) + cost;
    this.paidAt.set(rate, paidAt);
    const delay = paidAt - rate[1] * cost - now;
    if (delay >= 1) await this.clock.sleep(delay, signal);
  }
}
