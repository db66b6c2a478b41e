import type { Env } from '../../../io/context.ts';
import { Secrets } from '../../../io/reporting/console-text.ts';
import type { ParameterChange } from '../changes.ts';
import { HIDDEN } from '../template/compare.ts';
import type { Report } from './summary.ts';

type Hider = Pick<Secrets, 'hide'>;

/** The secrets that the reusable workflows were given. The runner masks them, but not in a comment. */
export function secretVariables(env: Env): Hider {
  const secrets = new Secrets();
  for (const name of env.EMR_ACTIONS_SECRET_VARIABLES?.match(/\w+/g) ?? []) secrets.add(env[name] ?? '');
  return secrets;
}

/** Where one side holds a secret, the other is likely to hold the secret's old or new value. */
function redactParameter(change: ParameterChange, secrets: Hider): ParameterChange {
  const { name, before, after } = change;
  const holdsSecret = [before, after].some((value) => value && secrets.hide(value) !== value);
  return holdsSecret ? { name, before: before && HIDDEN, after: after && HIDDEN } : change;
}

/** Comes before rendering, since shortening or escaping could leave a part that no mask matches. */
export function redact(report: Report, secrets: Hider): Report {
  const stacks = report.stacks.map((changes) => ({
    ...changes,
    parameters: changes.parameters.map((change) => redactParameter(change, secrets)),
    notes: changes.notes.map((note) => secrets.hide(note)),
  }));
  const jobChanges = report.jobChanges?.map((change) => ({
    ...change,
    settings: change.settings.map((setting) => redactParameter(setting, secrets)),
  }));
  return { ...report, stacks, jobChanges, failure: report.failure && secrets.hide(report.failure) };
}
