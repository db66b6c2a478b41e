import { provenanceOf } from '../../../core/pipeline/provenance.ts';
import type { Outcome, Run } from '../context.ts';
import { commentOnPullRequest } from './comment.ts';
import { logJobChanges } from './log.ts';
import { redact, secretVariables } from './redact.ts';
import { type Report, renderReport } from './summary.ts';

/** Writes the summary and, for a plan, the comment. A failed plan replaces the earlier one, which is out of date. */
export async function publishReport(run: Run, result: Partial<Outcome> & { failure?: string }): Promise<void> {
  const { values, context, aws, noEcho } = run;
  const { mode, stackName, allowDataLoss } = values;
  const { published, before } = result.package ?? {};
  const whole: Report = {
    mode,
    stackName,
    allowDataLoss,
    accountId: aws.accountId,
    region: aws.region,
    stacks: [...run.changes.values()],
    package: published && { digest: published.digest, before: before?.digest, commit: published.provenance.commit },
    outputs: result.outputs,
    deployment: result.deployment,
    jobChanges: result.jobChanges,
    failure: result.failure,
    run: await provenanceOf(context),
  };
  const report = redact(redact(whole, noEcho), secretVariables(context.env));
  logJobChanges(report.jobChanges ?? [], context.reporter);
  context.reporter.summary(renderReport(report));
  if (mode !== 'plan' || !values.comment || context.signal.aborted) return;
  const key = [values.stage, stackName, aws.region].filter(Boolean).join('/');
  await commentOnPullRequest({ key, markdown: renderReport(report, 'comment'), token: values.githubToken }, context);
}
