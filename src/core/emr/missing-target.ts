import type { UserErrorOptions } from '../../io/reporting/errors.ts';
import { UserError } from '../../io/reporting/errors.ts';

/** An application or cluster that the settings name and the account does not have. */
export class MissingTarget extends UserError {
  readonly wanted: { kind: 'serverless' | 'ec2'; id?: string; name?: string };

  constructor(problem: string, options: UserErrorOptions, wanted: MissingTarget['wanted']) {
    super(problem, options);
    this.wanted = wanted;
  }
}
