import { messageOf, SettingsError, UserError } from './errors.ts';
import { ChecksError } from './findings.ts';
import type { Reporter } from './reporter.ts';

/** Reports the error that ended a step: a UserError plainly, and anything else with its stack in the debug log. */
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
