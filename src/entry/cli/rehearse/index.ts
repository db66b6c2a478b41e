import { resolveRuntime } from '../../../core/emr/releases/release.ts';
import { checkedOutJobs } from '../../../core/jobs/named-jobs.ts';
import type { Inputs } from '../../../core/settings/config.ts';
import { hasJobs } from '../../../core/settings/config.ts';
import { readConfig } from '../../../core/settings/config-file.ts';
import { settingsFrom } from '../../../core/settings/load.ts';
import { packagePyspark } from '../../../core/settings/schemas/package-pyspark.ts';
import { rehearse } from '../../../core/settings/schemas/rehearse.ts';
import { runUnitTests } from '../../../core/settings/schemas/run-unit-tests.ts';
import { submitJob } from '../../../core/settings/schemas/submit-job.ts';
import { SettingsError } from '../../../io/reporting/errors.ts';
import { formatDuration } from '../../../io/reporting/format.ts';
import { runInTerminal } from '../run-step.ts';
import { withoutRealAccounts } from '../sandbox/environment.ts';
import { type Sandbox, startSandbox } from '../sandbox/index.ts';
import type { Session } from '../session.ts';
import { usageError } from '../session.ts';
import { findProblems, stagesOf } from '../validate/index.ts';
import { Permissions } from './permissions/index.ts';
import { type Rehearsal, stageSteps } from './stage.ts';
import { runSteps, type Step, type StepRecord, showSteps } from './timeline.ts';
import type { WorkflowStep } from './workflow-steps.ts';
import { BUILD_STEPS } from './workflow-steps.ts';

// Nothing listens there, so an AWS client that runs before the sandbox is up fails on this machine.
const NO_ENDPOINT = 'http://127.0.0.1:9';

/** The SDK reads some settings from this process's own environment, so that is replaced too. */
function leaveRealAccounts(session: Session): Session {
  const env = { ...withoutRealAccounts(session.env), AWS_ENDPOINT_URL: NO_ENDPOINT, GITHUB_ACTIONS: undefined };
  for (const name of Object.keys(process.env)) delete process.env[name];
  for (const [name, value] of Object.entries(env)) if (value !== undefined) process.env[name] = value;
  return { ...session, env: { ...process.env }, standIns: 'infrastructure' };
}

function buildSteps(rehearsal: Rehearsal): Step[] {
  const { config, inputs, shared, session, notes } = rehearsal;
  const { unitTests, engine } = settingsFrom(rehearse, config, {
    ...session,
    inputs: { ...inputs, stage: stagesOf(config, inputs.stage)[0] },
  }).values;
  const run = async ({ schema, inputs: given }: WorkflowStep): Promise<void> => {
    const isTest = schema === runUnitTests;
    rehearsal.outputs[schema.name] = await runInTerminal(
      schema,
      { ...shared, ...given(rehearsal.outputs), ...(isTest && { engine }) },
      session,
    );
    if (isTest && engine === 'host')
      notes.add("The unit tests ran on Apache's pyspark, and not in the release's image.");
  };
  return BUILD_STEPS.filter(({ schema }) => unitTests || schema !== runUnitTests).map((step) => ({
    name: step.title,
    run: () => run(step),
  }));
}

/** Stops at once for a value that the user has yet to fill in, and not after the build. */
function refuseTodos(stage: string | undefined, { config, shared, session }: Rehearsal, steps: readonly Step[]): void {
  const sources = { ...session, inputs: { ...shared, stage } };
  if (hasJobs(config)) checkedOutJobs(config, sources);
  else if (steps.some((step) => step.stage === stage && step.name === 'job')) settingsFrom(submitJob, config, sources);
}

async function showNotes(rehearsal: Rehearsal, sandbox: Sandbox | undefined): Promise<void> {
  const { reporter, result } = rehearsal.session;
  const notes = [...rehearsal.notes, ...((await sandbox?.notEmulated().catch(() => [])) ?? [])];
  result.notEmulated = notes;
  if (notes.length > 0) reporter.info(`\nNot rehearsed:\n${notes.map((note) => `  - ${note}`).join('\n')}`, 'dim');
}

/** Takes a project through the pipeline against the sandbox, which is stopped again whatever happens. */
export async function runRehearsal(inputs: Inputs, shell: Session): Promise<void> {
  const session = leaveRealAccounts(shell);
  const started = session.clock.now();
  const config = await readConfig(session.workspace, inputs.config);
  const problems = await findProblems(config, inputs.stage, session);
  if (problems.length > 0) throw new SettingsError(problems);

  if (inputs.date && !hasJobs(config)) throw usageError('--date needs "jobs" or "schedules" in emr-actions.yml.');

  const shared = { config: inputs.config, name: inputs.name };
  const build = settingsFrom(packagePyspark, config, { ...session, inputs: shared }).values;
  const runtime = resolveRuntime({
    ...build,
    sparkVersion: settingsFrom(runUnitTests, config, { ...session, inputs: shared }).values.sparkVersion,
  });
  let starting: Promise<Sandbox> | undefined;
  const sandbox = (): Promise<Sandbox> => (starting ??= startSandbox({ runtimes: [runtime] }, session));
  const platform = { release: runtime.label, architecture: build.architecture };
  const notes = new Set<string>();
  const rehearsal: Rehearsal = {
    config,
    inputs,
    shared,
    session,
    platform,
    sandbox,
    notes,
    permissions: new Permissions(notes, session.reporter),
    outputs: {},
    accounts: [],
  };
  const setUp = async (): Promise<void> => {
    const { endpoint } = await session.reporter.progress('set-up', sandbox);
    session.reporter.info(`The sandbox stands in for AWS at ${endpoint}, with Spark ${runtime.sparkVersion}.`);
  };
  const steps = [
    { name: 'sandbox', run: setUp },
    ...buildSteps(rehearsal),
    ...stagesOf(config, inputs.stage).flatMap((stage) => stageSteps(stage, rehearsal)),
  ];
  for (const stage of stagesOf(config, inputs.stage)) refuseTodos(stage, rehearsal, steps);
  const records: StepRecord[] = [];
  let hasRunJob = true;
  try {
    await runSteps(steps, records, session);
    hasRunJob = (await (await sandbox()).control<unknown[]>('emr/jobs')).length > 0;
    if (!hasRunJob) records.push({ step: 'job', result: 'not run' });
  } finally {
    const running = await starting?.catch(() => undefined);
    await showNotes(rehearsal, running);
    await running?.stop();
    if (inputs['write-policy']) await rehearsal.permissions.write(inputs['write-policy'], session.workspace);
    showSteps(records, session);
    Object.assign(session.result, { outputs: undefined, steps: records });
  }
  const passed = `The rehearsal passed in ${formatDuration(session.clock.now() - started)}`;
  const hasSkippedJobs = !settingsFrom(rehearse, config, {
    ...session,
    inputs: { ...inputs, stage: stagesOf(config, inputs.stage)[0] },
  }).values.runJobs;
  if (hasRunJob) session.reporter.info(`${passed}.`, 'green');
  else
    session.reporter.info(
      `${passed}, but no job ran.${hasSkippedJobs ? '' : ' To run one, add "verify: [submit-job]" to a stage.'}`,
      'yellow',
    );
}
