import { convertWorkflowTemplate, NoOperationTraceWriter, parseWorkflow } from '@actions/workflow-parser';
import { parse } from 'yaml';
import { parseConfig } from '../../src/core/settings/config-file.ts';
import { settingsFrom } from '../../src/core/settings/load.ts';
import { ACTIONS } from '../../src/core/settings/schemas/index.ts';
import { jobsReachedBy, ownTarget, readRepositoryFile, stepsOf, type Workflow } from './workflows.ts';

const LEVELS = ['none', 'read', 'write'];

/** GitHub's own parser, which also checks the inputs and secrets of each call to a reusable workflow. */
async function parserProblems(content: string): Promise<string[]> {
  const { context, value } = parseWorkflow({ name: 'workflow.yml', content }, new NoOperationTraceWriter());
  const files = {
    getFileContent: async ({ path }: { path: string }) => ({ name: path, content: readRepositoryFile(path) }),
  };
  if (value) await convertWorkflowTemplate(context, value, files, { fetchReusableWorkflowDepth: 1 });
  return context.errors.getErrors().map(({ message }) => message);
}

function inputProblems(workflow: Workflow): string[] {
  return stepsOf(workflow).flatMap(({ uses, with: given = {} }) => {
    const target = ownTarget(uses);
    if (!target) return [];
    const schema = ACTIONS.find(({ name }) => target === `actions/${name}`);
    const { inputs } = schema ?? parse(readRepositoryFile(`${target}/action.yml`));
    return Object.keys(given).flatMap((name) => (name in inputs ? [] : [`${target} has no input "${name}"`]));
  });
}

/** What the action itself would refuse among the values that are written out. */
function valueProblems(workflow: Workflow): string[] {
  return stepsOf(workflow).flatMap(({ uses, with: given = {} }) => {
    const schema = ACTIONS.find(({ name }) => ownTarget(uses) === `actions/${name}`);
    if (!schema) return [];
    const literals = Object.entries(given).filter(([, value]) => !/\$\{(\{|env\.|stage)/.test(String(value)));
    const inputs = Object.fromEntries(literals.map(([name, value]) => [name, String(value)]));
    try {
      settingsFrom(schema, parseConfig('release: emr-7.13.0'), { inputs, env: {}, workspace: '/sample' });
      return [];
    } catch (error) {
      return [String(error)];
    }
  });
}

/** GitHub refuses at start-up a called job that asks for more than its caller granted, even one that is skipped. */
function permissionProblems(workflow: Workflow): string[] {
  return jobsReachedBy(workflow).flatMap(({ id, granted, permissions = {} }) =>
    Object.entries(permissions)
      .filter(([scope, level]) => granted && LEVELS.indexOf(level) > LEVELS.indexOf(granted[scope] ?? 'none'))
      .map(([scope, level]) => `${id} asks for ${scope}: ${level}, which its caller does not grant`),
  );
}

/** Everything that would stop this workflow from starting, or one of our actions from reading its inputs. */
export async function workflowProblems(content: string): Promise<string[]> {
  const refused = await parserProblems(content);
  if (refused.length > 0) return refused;
  const workflow: Workflow = parse(content);
  return [...inputProblems(workflow), ...valueProblems(workflow), ...permissionProblems(workflow)];
}
