import { blocks, code, codeBlock, heading, inline, table, truncate } from '../../io/reporting/markdown.ts';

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
  const [icon, outcome] = failure === undefined ? ['✅', 'passed'] : ['❌', 'failed'];
  return blocks(
    heading(inline(`${icon} Integration test of `, code(stackName), ` ${outcome}`)),
    failure !== undefined && codeBlock(failure),
    rows.length > 0 && table(['Step', 'What', 'Result', 'Detail'], rows),
  );
}
