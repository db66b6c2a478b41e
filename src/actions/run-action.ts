import * as core from '@actions/core';
import { messageOf } from '../reporting/errors.ts';
import { reportFailure } from '../reporting/failure.ts';
import { loadSettings } from '../settings/load.ts';
import type { ActionSchema } from '../settings/schema.ts';
import { cancellationSignal } from '../stage/cancellation.ts';
import type { SavedState, StageContext } from '../stage/context.ts';
import { runStage, type Stage } from '../stage/stage.ts';
import { systemClock } from '../time/clock.ts';
import { RunnerReporter } from './runner-reporter.ts';

function runnerState(): SavedState {
  const saved = new Map<string, string>();
  return {
    save(key, value) {
      const json = JSON.stringify(value ?? null);
      saved.set(key, json);
      core.saveState(key, json);
    },
    load: (key) => JSON.parse(saved.get(key) ?? (core.getState(key) || 'null')) ?? undefined,
  };
}

function runnerContext(reporter: RunnerReporter): StageContext {
  const workspace = process.env.GITHUB_WORKSPACE || process.cwd();
  const env = { ...process.env };
  return { reporter, clock: systemClock, signal: cancellationSignal(), env, workspace, state: runnerState() };
}

/** An action's main step: reads the settings, runs the stage, and turns a failure into annotations. */
export async function runMain(schema: ActionSchema, loadStage: () => Promise<Stage>): Promise<void> {
  // Only a stage that returns makes the step green, whatever else ends the process.
  process.exitCode = 1;
  const reporter = new RunnerReporter();
  const context = runnerContext(reporter);
  try {
    const names = Object.keys(schema.inputs);
    const inputs = Object.fromEntries(names.map((name) => [name, core.getInput(name, { trimWhitespace: false })]));
    const settings = await loadSettings(schema, { ...context, inputs });
    await runStage(await loadStage(), settings, context);
    process.exitCode = 0;
  } catch (error) {
    reporter.expectVerdict();
    reportFailure(error, reporter);
  }
}

/** An action's post step. It warns instead of failing, since the main step has given the result. */
export async function runPost(loadStage: () => Promise<Stage>): Promise<void> {
  const context = runnerContext(new RunnerReporter());
  try {
    await (await loadStage()).post?.(context);
  } catch (error) {
    context.reporter.warn(messageOf(error));
  }
}
