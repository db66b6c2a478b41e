import { expect, test } from '@jest/globals';
import { UserError } from '../../../src/io/reporting/errors.ts';
import { reportFailure } from '../../../src/io/reporting/failure.ts';
import { reportFindings } from '../../../src/io/reporting/findings.ts';
import { RecordingReporter } from '../../support/context.ts';

const FINDINGS = [new UserError('No yaml.', { remedy: 'Add it.', file: 'job.py', line: 2 }), new UserError('No six.')];

test('findings are warnings, each at its own line', () => {
  const reporter = new RecordingReporter();
  reportFindings(FINDINGS, false, reporter);
  expect(reporter.warnings).toEqual([{ message: 'No yaml. Add it.', file: 'job.py', line: 2 }, { message: 'No six.' }]);
});

test('under strict, one failure shows every finding, and no finding is no failure', () => {
  const reporter = new RecordingReporter();
  reportFindings([], true, reporter);
  try {
    reportFindings(FINDINGS, true, reporter);
  } catch (error) {
    reportFailure(error, reporter);
  }
  expect(reporter.errors).toEqual([{ message: 'No yaml.\nAdd it.', file: 'job.py', line: 2 }, { message: 'No six.' }]);
  expect(reporter.warnings).toEqual([]);
});
