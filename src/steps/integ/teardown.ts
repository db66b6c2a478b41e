import type { AwsSession } from '../../io/aws/session.ts';
import type { StepContext } from '../../io/context.ts';
import { messageOf, TimeoutError } from '../../io/reporting/errors.ts';
import { formatDuration } from '../../io/reporting/format.ts';
import { withDeadline } from '../../io/time/deadline.ts';
import { type Launch, launchScript } from './launch.ts';
import type { Check } from './summary.ts';

export interface Teardown {
  script: string;
  timeout: number;
}

/** Runs under a deadline of its own, whatever became of the test. A failure warns: the test has given the result. */
export async function tearDown(
  { script, timeout }: Teardown,
  launch: Launch,
  aws: AwsSession,
  context: StepContext,
): Promise<Check> {
  const { clock, reporter } = context;
  const reason = (): Error => new TimeoutError(`It took over ${formatDuration(timeout)} ("teardown-timeout").`);
  const started = clock.now();
  reporter.info('Running the teardown.');
  const failure = await withDeadline(clock, { milliseconds: timeout, reason }, async (signal) => {
    const { exitCode } = await launchScript(script, launch, aws, { ...context, signal });
    return exitCode === 0 ? undefined : `It exited with ${exitCode}.`;
  }).catch(messageOf);
  if (failure) reporter.warn(`The teardown failed, so test data may be left behind. ${failure}`);
  const detail = failure ?? `It ran for ${formatDuration(clock.now() - started)}.`;
  return { kind: 'Teardown', subject: script, passed: !failure, detail };
}
