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
    const named = error.message.includes(`"${input}"`);
    return [settings.problem(input, named ? error.message : `"${input}": ${error.message}`)];
  }
}
