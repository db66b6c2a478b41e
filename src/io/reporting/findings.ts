import { UserError } from './errors.ts';
import type { Reporter } from './reporter.ts';

/** Several faults in a project's own files. Unlike a SettingsError, it is not a mistake in how we were called. */
export class ChecksError extends UserError {
  readonly problems: readonly UserError[];

  constructor(problems: readonly UserError[]) {
    super(problems.map((problem) => problem.message).join('\n'));
    this.problems = problems;
  }
}

/** Reports what is probably wrong with a package: as warnings, or under `strict` as one failure that lists them all. */
export function reportFindings(findings: readonly UserError[], strict: boolean, reporter: Reporter): void {
  if (strict && findings.length > 0) throw new ChecksError(findings);
  for (const { message, annotation } of findings) reporter.warn(message.replaceAll('\n', ' '), annotation);
}
