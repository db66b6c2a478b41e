import type { Platform } from '../../../core/jobs/platform.ts';
import type { StepContext } from '../../../io/context.ts';
import { CancelledError, messageOf, TimeoutError } from '../../../io/reporting/errors.ts';
import { blocks } from '../../../io/reporting/markdown.ts';
import { hasEnded, type JobStatus } from '../runtime.ts';
import { estimateCost, type JobReport, jobSummary, timesAndCost, type Verdict } from '../summary.ts';

type Subject = Pick<JobReport, 'name' | 'runsOn' | 'digest' | 'isFlex'> & Pick<Platform, 'architecture'>;

function verdictOf(status: JobStatus | undefined, error: unknown): Verdict {
  if (error instanceof TimeoutError) return 'timed out';
  if (error instanceof CancelledError || (error && status?.phase === 'cancelled')) return 'was cancelled';
  if (error) return 'failed';
  if (!status) return 'was submitted';
  return status.phase === 'succeeded' ? 'succeeded' : 'is running';
}

/** Keeps what is known of the job, and turns it into the step's outputs and summary however the step ends. */
export class Tracker {
  status: JobStatus | undefined;
  private readonly subject: Subject;
  private readonly context: StepContext;
  private readonly sections: string[] = [];
  private id: string | undefined;
  private seenWaiting = false;
  private firstSeenRunning: number | undefined;

  constructor(subject: Subject, context: StepContext) {
    this.subject = subject;
    this.context = context;
  }

  /** Whether the job got far enough to write logs. */
  get mayHaveLogs(): boolean {
    const { status } = this;
    return Boolean(this.startedAt || status?.expectsLogs || status?.phase === 'succeeded');
  }

  get costUsd(): number | undefined {
    return this.status?.billed && estimateCost(this.status.billed, this.subject.architecture);
  }

  /** Markdown to follow the job's own summary. */
  addSection(markdown: string): void {
    this.sections.push(markdown.trim());
  }

  /** Sets the outputs at once, so that a later step has them even if this one is killed. */
  identify(outputs: Record<string, string>): void {
    this.id = outputs['job-id'];
    for (const [name, value] of Object.entries(outputs)) this.context.reporter.setOutput(name, value);
  }

  update(status: JobStatus): void {
    this.status = status;
    this.seenWaiting ||= status.phase === 'waiting';
    if (status.phase === 'running') this.firstSeenRunning ??= this.context.clock.now();
  }

  report(error?: unknown): void {
    if (!this.id) return;
    const { status, subject, costUsd } = this;
    const times = this.times();
    const outputs = {
      state: status?.state,
      'duration-seconds':
        times.ranMilliseconds === undefined ? undefined : `${Math.round(times.ranMilliseconds / 1000)}`,
      'log-uri': status?.logUri,
      'cost-usd': costUsd?.toFixed(4),
    };
    const { reporter } = this.context;
    for (const [name, value] of Object.entries(outputs)) if (value !== undefined) reporter.setOutput(name, value);
    if (status && hasEnded(status)) reporter.info(timesAndCost({ ...times, costUsd, isFlex: subject.isFlex }));
    const failure = error === undefined ? undefined : messageOf(error);
    const facts = { ...subject, ...status, ...times, name: status?.name || subject.name };
    const summary = jobSummary({ ...facts, id: this.id, verdict: verdictOf(status, error), costUsd, failure });
    reporter.summary(blocks(summary.trim(), ...this.sections));
  }

  /** EKS does not say when a job began to run, so there it is when this step first saw it running. */
  private get startedAt(): number | undefined {
    const { startedAt, createdAt } = this.status ?? {};
    return startedAt ?? (this.firstSeenRunning && (this.seenWaiting ? this.firstSeenRunning : createdAt));
  }

  private times(): Pick<JobReport, 'queuedMilliseconds' | 'ranMilliseconds'> {
    const { status } = this;
    if (status?.createdAt === undefined) return {};
    const endedAt = (hasEnded(status) && status.endedAt) || this.context.clock.now();
    const startedAt = this.startedAt ?? (status.phase === 'succeeded' ? status.createdAt : endedAt);
    return {
      queuedMilliseconds: Math.max(0, startedAt - status.createdAt),
      ranMilliseconds: Math.max(0, endedAt - startedAt),
    };
  }
}
