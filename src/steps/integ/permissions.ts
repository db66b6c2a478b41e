import { isJsonMap, type Json, type JsonMap } from '../../core/settings/collection-fields.ts';
import { UserError } from '../../io/reporting/errors.ts';
import { suggestFrom } from '../../io/reporting/suggest.ts';

const MAX_POLICY_CHARACTERS = 2048;
const KEYS = ['Sid', 'Effect', 'Action', 'NotAction', 'Resource', 'NotResource', 'Condition'];
const EXAMPLE = 'Write statements such as: [{Action: s3:GetObject, Resource: "arn:aws:s3:::my-bucket/*"}]';

function checkedStatement(statement: Json, index: number): JsonMap {
  const refuse = (problem: string, remedy = EXAMPLE): never => {
    throw new UserError(`Statement ${index + 1} of "permissions" ${problem}.`, { input: 'permissions', remedy });
  };
  if (!isJsonMap(statement)) return refuse('is not a map');
  const unknown = Object.keys(statement).find((key) => !KEYS.includes(key));
  if (unknown) refuse(`has the key "${unknown}"`, suggestFrom(unknown, KEYS, 'keys'));
  const { Effect = 'Allow' } = statement;
  if (Effect !== 'Allow' && Effect !== 'Deny') refuse(`has the Effect "${Effect}"`, 'Write Allow or Deny.');
  for (const key of ['Action', 'Resource']) {
    const values = [statement[key] ?? statement[`Not${key}`] ?? []].flat();
    if (values.length === 0) refuse(`has no ${key}`);
    const form = key === 'Action' ? /^(\*|[\w-]+:[\w*?]+)$/ : /^(\*$|arn:|\$\{)/;
    const odd = values.find((value) => typeof value !== 'string' || !form.test(value));
    if (odd !== undefined) refuse(`has the ${key} ${JSON.stringify(odd)}`);
  }
  return { Effect, ...statement };
}

/** The session policy for `permissions`, which is a list of statements, one statement or a whole policy. */
export function sessionPolicy(permissions: Json): string {
  const statements = [isJsonMap(permissions) ? (permissions.Statement ?? permissions) : permissions].flat();
  const checked = statements.map(checkedStatement);
  // STS rejects a policy with no statements, so an empty list becomes one statement that denies everything.
  const Statement = checked.length > 0 ? checked : [{ Effect: 'Deny', Action: '*', Resource: '*' }];
  // STS takes only Latin-1, so other characters are written as JSON escapes.
  const policy = JSON.stringify({ Version: '2012-10-17', Statement }).replace(
    /[\u0080-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  if (policy.length <= MAX_POLICY_CHARACTERS) return policy;
  throw new UserError(
    `"permissions" makes a policy of ${policy.length} characters, and STS takes ${MAX_POLICY_CHARACTERS}.`,
    {
      remedy: 'Join statements, or use wildcards.',
    },
  );
}
