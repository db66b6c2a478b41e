import type { Annotation } from './reporter.ts';

export interface UserErrorOptions extends Annotation {
  /** The way out, as a sentence. */
  remedy?: string;
  cause?: unknown;
}

/** A failure that the user can act on. It is shown without a stack trace. */
export class UserError extends Error {
  readonly annotation: Annotation;

  constructor(problem: string, { remedy, cause, ...annotation }: UserErrorOptions = {}) {
    super(remedy ? `${problem}\n${remedy}` : problem, { cause });
    this.annotation = annotation;
  }
}

/** The reason of a step's signal when its `timeout` has passed. */
export class TimeoutError extends UserError {}

/** The reason of a step's signal when the workflow was cancelled or Ctrl-C was pressed. */
export class CancelledError extends UserError {}

/** Every mistake found in one pass over the settings, so that one run shows them all. */
export class SettingsError extends UserError {
  readonly problems: readonly UserError[];

  constructor(problems: readonly UserError[]) {
    super(problems.map((problem) => problem.message).join('\n'));
    this.problems = problems;
  }
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  // Not `instanceof Error`: that is false for an error from another realm.
  if (typeof error === 'object' && error !== null && 'message' in error) return String(error.message);
  return String(error);
}

/** The `code` of a Node.js system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : undefined;
}
