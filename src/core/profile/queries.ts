import type { Events, PlanEvent } from './log/events.ts';
import type { Write } from './plans.ts';
import { readPlan } from './plans.ts';
import type { Join, Totals } from './profile.ts';

interface Query {
  write?: Write;
  joins: Join[];
  /** The driver's counts of the write, by accumulator. */
  counted: Map<number, number>;
}

export interface Written extends Partial<Write> {
  rows: number;
  bytes: number;
  files?: number;
}

/** The SQL executions of an application. */
export class Queries {
  readonly sourceCounters = new Set<number>();
  private readonly byId = new Map<number, Query>();

  /** A later plan replaces the earlier, since adaptive execution may change a join's strategy. */
  plan({ executionId, sparkPlanInfo }: PlanEvent): void {
    const { write, joins, sourceCounters } = readPlan(sparkPlanInfo);
    for (const counter of sourceCounters) this.sourceCounters.add(counter);
    const known = this.byId.get(executionId);
    this.byId.set(executionId, { write: write ?? known?.write, joins, counted: known?.counted ?? new Map() });
  }

  count({ executionId, accumUpdates }: Events['DriverAccumUpdates']): void {
    const query = this.byId.get(executionId);
    const wanted = Object.values(query?.write?.counters ?? {});
    for (const [id, value] of accumUpdates) if (wanted.includes(id)) query?.counted.set(id, value);
  }

  has(id: number | undefined): boolean {
    return id !== undefined && this.byId.has(id);
  }

  joins(): Join[] {
    const all = [...this.byId.values()].flatMap(({ joins }) => joins);
    return [...new Map(all.map((join) => [`${join.name} ${join.strategy}`, join])).values()];
  }

  /** Each write: as the driver counted it at the commit, or else as its tasks did. */
  writes(stages: Iterable<{ query?: number; totals: Totals; hasSucceeded: boolean }>): Written[] {
    const ofTasks = new Map<number | undefined, Written>();
    for (const { query, totals, hasSucceeded } of stages) {
      if (!hasSucceeded) continue;
      const key = query !== undefined && this.byId.get(query)?.write ? query : undefined;
      const { rows = 0, bytes = 0 } = ofTasks.get(key) ?? {};
      ofTasks.set(key, { rows: rows + totals.rowsWritten, bytes: bytes + totals.bytesWritten });
    }
    const ofQueries = [...this.byId].flatMap(([id, { write, counted }]): Written[] => {
      if (!write) return [];
      const count = (name: keyof Write['counters']): number | undefined => counted.get(write.counters[name] ?? -1);
      const { rows = 0, bytes = 0 } = ofTasks.get(id) ?? {};
      return [{ ...write, rows: count('rows') ?? rows, bytes: count('bytes') ?? bytes, files: count('files') }];
    });
    return [...ofQueries, ofTasks.get(undefined) ?? { rows: 0, bytes: 0 }];
  }
}
