import type { SubmitSettings } from '../../core/jobs/job.ts';
import { prepareJob } from '../../core/jobs/prepare.ts';
import { targetOf } from '../../core/jobs/requests/index.ts';
import { markFirstJob } from '../../core/pipeline/first-job.ts';
import { checkedOutCommit, provenanceOf, provenanceTags } from '../../core/pipeline/provenance.ts';
import { demandOf } from '../../core/profile/demand.ts';
import { hasJobs } from '../../core/settings/config.ts';
import { outputKeys } from '../../core/settings/references.ts';
import { runTime, withRunValues } from '../../core/settings/run-references.ts';
import type { PublishedPackage } from '../../core/store/package.ts';
import { deploymentsIn, readRecord } from '../../core/store/record.ts';
import type { StepContext } from '../../io/context.ts';
import { UserError } from '../../io/reporting/errors.ts';
import { jobSources, sourcesOf } from './job-sources.ts';
import { runAttempt } from './lifecycle/index.ts';
import { openHistory } from './profile/index.ts';
import type { Session } from './runtime.ts';

/** The settings are the checkout's and the package is the stage's, so they may never have been tested together. */
async function warnOfOtherCommit(
  { provenance, store, digest }: PublishedPackage,
  stackName: string,
  context: StepContext,
): Promise<void> {
  const checkout = provenance.commit && (await checkedOutCommit(context));
  if (!provenance.commit || !checkout || checkout === provenance.commit) return;
  const deployment = deploymentsIn(await readRecord(store, stackName)).find((entry) => entry.digest === digest);
  const commit = deployment?.settingsCommit ?? provenance.commit;
  if (checkout === commit) return;
  context.reporter.warn(
    `The stage's package was deployed from commit ${commit.slice(0, 7)}, but its settings are read from ${checkout.slice(0, 7)}. Check out the deployed commit ("ref: deployed" in run-job.yml), or add "jobs" to the file, which deploys the settings with the package.`,
  );
}

/** Runs the one job of a file without `jobs`, or a script that the step names. */
export async function runSingleJob(settings: SubmitSettings, session: Session): Promise<void> {
  const { context } = session;
  const sources = jobSources(settings.values, outputKeys(settings.lateReferences), session);
  const { runtime, request, values, package: published } = await prepareJob(settings, undefined, sources);
  const manifest = published?.manifest;
  if (!values.entryPoint && manifest?.kind === 'python' && manifest.entryPoints) {
    throw new UserError('The package was built for named jobs, and the settings have none.', {
      remedy: 'Run it with the emr-actions.yml that has its "jobs", or build it again.',
    });
  }
  if (published && /^(current|previous)$/.test(values.package ?? 'current'))
    await warnOfOtherCommit(published, values.stackName, context);
  if (!values.wait && settings.isOwn('timeout') && (runtime !== 'serverless' || values.streaming)) {
    context.reporter.warn('With "wait: false", nothing holds this job to "timeout": it limits only the submitting.');
  }
  const target = await sources.targets.describe(targetOf(runtime, request));
  const tags = provenanceTags(await provenanceOf(context));
  const runs = await openHistory(
    values.entryPoint ? undefined : published && { digest: published.digest },
    sources.store,
    values,
    context,
  );
  markFirstJob(context);
  const dated = hasJobs(settings.config) ? withRunValues(request, runTime(undefined, context.clock.now())) : request;
  await runAttempt(
    {
      target,
      request: dated,
      values,
      tags,
      digest: published?.digest,
      sources: sourcesOf(values, manifest, context.workspace),
      profiling: {
        demand: demandOf(values, runtime, settings.sources),
        limits: values.limits,
        history: runs && { runs, job: values.jobName ?? 'main' },
      },
    },
    session,
  );
}
