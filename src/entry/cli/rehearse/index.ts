import { resolveRuntime } from '../../../core/emr/releases/release.ts';
import type { Inputs } from '../../../core/settings/config.ts';
import { readConfig } from '../../../core/settings/config-file.ts';
import { settingsFrom } from '../../../core/settings/load.ts';
import { packagePyspark } from '../../../core/settings/schemas/package-pyspark.ts';
import { rehearse } from '../../../core/settings/schemas/rehearse.ts';
import { runUnitTests } from '../../../core/settings/schemas/run-unit-tests.ts';
import { SettingsError } from '../../../io/reporting/errors.ts';
import { formatDuration } from '../../../io/reporting/format.ts';
import { runInTerminal } from '../run-step.ts';
import { withoutRealAccounts } from '../sandbox/environment.ts';
import { type Sandbox, startSandbox } from '../sandbox/index.ts';
import type { Session } from '../session.ts';
import { findProblems, stagesOf } from '../validate/index.ts';
import { type Rehearsal, stageSteps } from './stage.ts';
import { runSteps, type Step, type StepRecord, showSteps } from './timeline.ts';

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
  const { unitTests, engine } = settingsFrom(rehearse, config, { ...session, inputs }).values;
  const test = async (): Promise<void> => {
    await runInTerminal(runUnitTests, { ...shared, engine }, session);
    if (engine === 'host') notes.add("The unit tests ran on Apache's pyspark, and not in the release's image.");
  };
  const build = async (): Promise<void> => {
    rehearsal.package = (await runInTerminal(packagePyspark, { ...shared, upload: 'false' }, session)).package;
  };
  return [...(unitTests ? [{ name: 'unit tests', run: test }] : []), { name: 'package', run: build }];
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

  const shared = { config: inputs.config, name: inputs.name };
  const build = settingsFrom(packagePyspark, config, { ...session, inputs: shared }).values;
  const runtime = resolveRuntime({
    ...build,
    sparkVersion: settingsFrom(runUnitTests, config, { ...session, inputs: shared }).values.sparkVersion,
  });
  let starting: Promise<Sandbox> | undefined;
  const sandbox = (): Promise<Sandbox> => (starting ??= startSandbox({ runtimes: [runtime] }, session));
  const platform = { release: runtime.label, architecture: build.architecture };
  const rehearsal: Rehearsal = { config, inputs, shared, session, platform, sandbox, notes: new Set() };
  const setUp = async (): Promise<void> => {
    const { endpoint } = await session.reporter.progress('set-up', sandbox);
    session.reporter.info(`The sandbox stands in for AWS at ${endpoint}, with Spark ${runtime.sparkVersion}.`);
  };
  const steps = [
    { name: 'sandbox', run: setUp },
    ...buildSteps(rehearsal),
    ...stagesOf(config, inputs.stage).flatMap((stage) => stageSteps(stage, rehearsal)),
  ];
  if (!steps.some(({ name }) => name === 'job')) {
    rehearsal.notes.add('The job itself, since no rehearsed stage has submit-job in its "verify".');
  }
  const records: StepRecord[] = [];
  try {
    await runSteps(steps, records, session);
  } finally {
    const running = await starting?.catch(() => undefined);
    await showNotes(rehearsal, running);
    await running?.stop();
    showSteps(records, session);
    Object.assign(session.result, { outputs: undefined, steps: records });
  }
  session.reporter.info(`The rehearsal passed in ${formatDuration(session.clock.now() - started)}.`, 'green');
}
