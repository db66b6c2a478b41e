import { blocks, code, codeBlock, details, heading, table, truncate } from '../reporting/markdown.ts';

export interface Check {
  kind: 'Script' | 'Objects' | 'Teardown';
  subject: string;
  passed: boolean;
  detail: string;
}

export interface TestReport {
  stackName: string;
  checks: Check[];
  /** Why the test failed. Absent if it passed. */
  failure?: string;
}

const MAX_SUBJECT_CHARACTERS = 200;

export function summaryOf({ stackName, checks, failure }: TestReport): string {
  const rows = checks.map(({ kind, subject, passed, detail }) => [
    kind,
    code(truncate(subject, MAX_SUBJECT_CHARACTERS)),
    passed ? '✅ Passed' : kind === 'Teardown' ? '⚠️ Failed' : '❌ Failed',
    detail,
  ]);
  return blocks(
    heading(
      `${failure === undefined ? '✅' : '❌'} Integration test of ${stackName} ${failure === undefined ? 'passed' : 'failed'}`,
    ),
    rows.length > 0 && table(['Step', 'What', 'Result', 'Detail'], rows),
    failure !== undefined && (rows.length > 0 ? details('Cause', codeBlock(failure)) : codeBlock(failure)),
  );
}
