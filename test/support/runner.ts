import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'yaml';
import type { ActionName } from '../../src/core/settings/schema.ts';
import { type Exit, type Running, startChild } from './child.ts';
import { machineEnv } from './environment.ts';
import { makeWorkspace, REPOSITORY } from './workspace.ts';

export { passed } from './child.ts';

type Variables = Record<string, string | undefined>;

export interface StepOptions {
  workspace: string;
  with?: Record<string, string>;
  env?: Variables;
  /** A checkout of the actions other than this one. */
  checkout?: string;
}

export interface StepAnnotation {
  message: string;
  title?: string;
  file?: string;
  line?: string;
}

export interface StepResult extends Exit {
  outputs: Record<string, string>;
  exported: Record<string, string>;
  state: Record<string, string>;
  summary: string;
  errors: StepAnnotation[];
  warnings: StepAnnotation[];
  masks: string[];
  /** Runs the post step as the runner would, with the saved state. */
  post(changes?: Pick<StepOptions, 'with' | 'env'>): Promise<StepResult>;
}

/** Set to skip bundling while you work. CI always runs the bundle. */
const FROM_SOURCE = Boolean(process.env.EMR_ACTIONS_TEST_SOURCE);
const FILES = ['GITHUB_OUTPUT', 'GITHUB_ENV', 'GITHUB_STATE', 'GITHUB_STEP_SUMMARY'];

function launchOf(action: ActionName, step: 'main' | 'post', { checkout, with: given = {} }: StepOptions) {
  if (FROM_SOURCE && !checkout) {
    const entry = pathToFileURL(join(REPOSITORY, 'src/entry/runner/index.ts'));
    return { args: ['-e', `import('${entry}').then((m) => m.runAction('${action}', '${step}'))`], inputs: given };
  }
  const folder = join(checkout ?? REPOSITORY, 'actions', action);
  const { runs, inputs } = parse(readFileSync(join(folder, 'action.yml'), 'utf8'));
  const undeclared = Object.keys(given).filter((name) => !(name in inputs));
  if (undeclared.length > 0) throw new Error(`${action} declares no input ${undeclared}.`);
  const blanks = Object.fromEntries(Object.keys(inputs).map((name) => [name, '']));
  return { args: [join(folder, runs[step])], inputs: { ...blanks, ...given } };
}

function readCommandFile(path: string): Record<string, string> {
  const records = readFileSync(path, 'utf8').matchAll(/^(.+?)<<(.+)\n([\s\S]*?)\n\2$/gm);
  return Object.fromEntries([...records].map(([, name, , value]) => [name, value]));
}

function commandsIn(log: string, name: string): StepAnnotation[] {
  const decode = (text = '') => text.replace(/%(0A|0D|3A|2C|25)/g, decodeURIComponent);
  return [...log.matchAll(new RegExp(`^\\s*::${name}(?: (.*?))?::(.*)$`, 'gm'))].map(([, properties, message]) => ({
    ...Object.fromEntries((properties?.split(',') ?? []).map((pair) => pair.split(/=(.*)/, 2).map(decode))),
    message: decode(message),
  }));
}

function startStep(action: ActionName, step: 'main' | 'post', options: StepOptions): Running<StepResult> {
  const temp = makeWorkspace(Object.fromEntries(FILES.map((name) => [name, ''])));
  const { args, inputs } = launchOf(action, step, options);
  const env = {
    ...machineEnv(),
    GITHUB_ACTIONS: 'true',
    GITHUB_WORKSPACE: options.workspace,
    GITHUB_REPOSITORY: 'acme/flights',
    GITHUB_SERVER_URL: 'https://github.example',
    GITHUB_API_URL: 'http://127.0.0.1:9',
    GITHUB_SHA: '0123456789abcdef0123456789abcdef01234567',
    GITHUB_REF: 'refs/heads/main',
    GITHUB_REF_NAME: 'main',
    GITHUB_ACTOR: 'dependabot[bot]',
    GITHUB_RUN_ID: '1001',
    GITHUB_RUN_ATTEMPT: '1',
    GITHUB_JOB: 'spark',
    RUNNER_TEMP: temp,
    ...Object.fromEntries(FILES.map((name) => [name, join(temp, name)])),
    ...options.env,
    ...Object.fromEntries(Object.entries(inputs).map(([name, value]) => [`INPUT_${name.toUpperCase()}`, value])),
  };
  const running = startChild(process.execPath, args, { cwd: options.workspace, env });
  const done = running.done.then((exit): StepResult => {
    const state = readCommandFile(join(temp, 'GITHUB_STATE'));
    const saved = Object.fromEntries(Object.entries(state).map(([key, value]) => [`STATE_${key}`, value]));
    return {
      ...exit,
      // The runner takes these commands out of the log.
      log: exit.log.replace(/^::add-mask::.*\n/gm, ''),
      outputs: readCommandFile(join(temp, 'GITHUB_OUTPUT')),
      exported: readCommandFile(join(temp, 'GITHUB_ENV')),
      state,
      summary: readFileSync(join(temp, 'GITHUB_STEP_SUMMARY'), 'utf8'),
      errors: commandsIn(exit.log, 'error'),
      warnings: commandsIn(exit.log, 'warning'),
      masks: commandsIn(exit.log, 'add-mask').map(({ message }) => message),
      post: (changes) =>
        startStep(action, 'post', { ...options, ...changes, env: { ...options.env, ...changes?.env, ...saved } }).done,
    };
  });
  return { ...running, done };
}

/** Starts an action as GitHub's runner does: by its action.yml, with INPUT_ variables and command files. */
export function startAction(action: ActionName, options: StepOptions): Running<StepResult> {
  return startStep(action, 'main', options);
}

export function runAction(action: ActionName, options: StepOptions): Promise<StepResult> {
  return startAction(action, options).done;
}

export function cliCommand(): [string, string] {
  return [process.execPath, join(REPOSITORY, FROM_SOURCE ? 'scripts/cli-from-source.ts' : 'dist/cli.js')];
}

export function startCli(args: string[], { cwd, env }: { cwd: string; env?: Variables }): Running<Exit> {
  const [node, entry] = cliCommand();
  return startChild(node, [entry, ...args], { cwd, env: { ...machineEnv(), ...env } });
}

export function runCli(args: string[], options: { cwd: string; env?: Variables }): Promise<Exit> {
  return startCli(args, options).done;
}
