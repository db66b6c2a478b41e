import { UserError } from '../reporting/errors.ts';
import { parseArn } from './arn.ts';
import type { AwsValues } from './session.ts';

export function wrongAccount(principal: string, expected: string | undefined): UserError | undefined {
  const { accountId } = parseArn(principal);
  if (expected === undefined || accountId === expected) return undefined;
  return new UserError(`"account-id" is ${expected}, but ${principal} is in account ${accountId}.`, {
    input: 'account-id',
    remedy: 'Nothing was changed. Check "stage", "role-to-assume" and the credentials in use.',
  });
}

/** What is wrong with the AWS inputs, as far as can be told without a call. For a step's `validate`. */
export function accessProblems({ roleToAssume = [], roleExternalId, requireRole, accountId }: AwsValues): UserError[] {
  const target = roleToAssume.at(-1);
  if (target) return [wrongAccount(target, accountId)].filter((problem) => problem !== undefined);
  const problems: UserError[] = [];
  if (requireRole) {
    const remedy =
      "Set it for this stage in emr-actions.yml. A role passed from an environment's secret arrives empty in a reusable workflow, and a role's ARN need not be secret.";
    problems.push(
      new UserError('"role-to-assume" is empty, and "require-role" forbids other credentials.', {
        input: 'role-to-assume',
        remedy,
      }),
    );
  }
  if (roleExternalId) {
    const remedy = 'Set "role-to-assume", or remove it.';
    problems.push(
      new UserError('"role-external-id" is set, but there is no role to assume.', { input: 'role-to-assume', remedy }),
    );
  }
  return problems;
}
