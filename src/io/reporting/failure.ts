import { messageOf, SettingsError, UserError } from './errors.ts';
import { ChecksError } from './findings.ts';
import type { Reporter } from './reporter.ts';

/** The one error boundary's view of a failure: a user's mistake plainly, anything else with its stack. */
export function reportFailure(error: unknown, reporter: Reporter): void {
  if (error instanceof SettingsError || error instanceof ChecksError) {
    for (const problem of error.problems) reportFailure(problem, reporter);
  } else if (error instanceof UserError) {
    reporter.error(error.message, error.annotation);
  } else {
    const name = error instanceof Error && error.name !== 'Error' ? `${error.name}: ` : '';
    reporter.error(`${name}${messageOf(error)}`);
    if (error instanceof Error && error.stack) reporter.debug(error.stack);
  }
}
