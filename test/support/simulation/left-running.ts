import assert from 'node:assert/strict';
import type { FakeJob } from './emr-jobs.ts';
import { clusterOf } from './emr-services.ts';
import type { RuntimeName, SubmitWorld } from './submit-world.ts';

const CANCEL_COMMAND = /aws emr\S* (cancel-job-run|cancel-steps|terminate-clusters) .*/g;

export function checkNothingLeftRunning(world: SubmitWorld, runtime: RuntimeName, jobs: FakeJob[], text: string) {
  const commands = text.match(CANCEL_COMMAND) ?? [];
  for (const job of jobs) {
    const handle = runtime === 'new-cluster' ? clusterOf(job) : job.id;
    const isStopped = job.cancelledAt !== undefined || world.jobs.hasEnded(job);
    const isOver = runtime === 'new-cluster' ? world.terminated.has(handle) : isStopped;
    const isExplained = commands.some((command) => command.includes(` ${handle} `) || command.includes(' ID '));
    assert(isOver || isExplained, `${handle} was left running, and no message gives its cancel command: ${text}`);
  }
}
