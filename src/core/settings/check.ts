import { SettingsError, UserError } from '../../io/reporting/errors.ts';
import type { ActionSchema } from './schema.ts';
import type { Settings } from './settings.ts';

/** What `check` throws. A problem that names no file of its own is placed at the line that set `input`. */
export async function problemsOf<S extends ActionSchema>(
  settings: Settings<S>,
  input: keyof S['inputs'] & string,
  check: () => unknown,
): Promise<UserError[]> {
  try {
    await check();
    return [];
  } catch (error) {
    if (error instanceof SettingsError) return [...error.problems];
    if (!(error instanceof UserError)) throw error;
    if (error.annotation.file) return [error];
    // An error that carries an input names it in its own words.
    return [settings.problem(input, error.input ? error.problem : `"${input}": ${error.problem}`, error.remedy)];
  }
}
