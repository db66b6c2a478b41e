import { provenanceOf } from '../../stage/provenance.ts';
import type { Outcome, Run } from '../run.ts';
import { commentOnPullRequest } from './comment.ts';
import { type Report, renderReport } from './summary.ts';

/** Writes the summary and, for a plan, the comment. A failed plan replaces the earlier one, which is out of date. */
export async function publishReport(run: Run, result: Partial<Outcome> & { failure?: string }): Promise<void> {
  const { values, context, aws, noEcho } = run;
  const { mode, stackName, allowDataLoss } = values;
  const { published, before } = result.package ?? {};
  // Hidden before they are rendered, since shortening or escaping could leave a part that no mask matches.
  const hide = (text: string | undefined): string | undefined => text && noEcho.hide(text);
  const stacks = [...run.changes.values()].map((changes) => ({
    ...changes,
    parameters: changes.parameters.map(({ name, before, after }) => ({
      name,
      before: hide(before),
      after: hide(after),
    })),
    notes: changes.notes.map((note) => noEcho.hide(note)),
  }));
  const report: Report = {
    mode,
    stackName,
    allowDataLoss,
    accountId: aws.accountId,
    region: aws.region,
    stacks,
    package: published && { digest: published.digest, before: before?.digest, commit: published.provenance.commit },
    outputs: result.outputs,
    failure: hide(result.failure),
    run: await provenanceOf(context),
  };
  context.reporter.summary(renderReport(report));
  if (mode !== 'plan' || !values.comment || context.signal.aborted) return;
  const key = [values.stage, stackName, aws.region].filter(Boolean).join('/');
  await commentOnPullRequest({ key, markdown: renderReport(report, 'comment'), token: values.githubToken }, context);
}
