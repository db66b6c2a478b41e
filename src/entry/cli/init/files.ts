import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { stringify } from 'yaml';
import { CONFIG_NAME } from '../../../core/settings/config-file.ts';
import { assetPath, packageRoot } from '../../../io/files/assets.ts';

export const WORKFLOW = '.github/workflows/spark.yml';
const TEMPLATE = 'infra/spark.yml';
const SCHEMA = '.emr-actions/emr-actions.schema.json';

export const PLACEHOLDER_ACCOUNTS = { staging: '111111111111', prod: '222222222222' };
export const PLACEHOLDER_ACTIONS = 'OWNER/emr-actions';

export interface Plan {
  name: string;
  path: string;
  release: string;
  region: string;
  accounts: Record<'staging' | 'prod', string>;
  actionsRepository: string;
  branch: string;
  /** Absent for Kedro, whose entry point is generated. */
  entryPoint?: string;
  buildCommand?: string;
  args: readonly string[];
  isJvm: boolean;
  /** What the job lacks to run as it is. */
  needs: string[];
  /** For a project with no tests: the script or module that its first one checks. */
  testTarget?: string;
}

export function bucketOf({ name, accounts }: Plan, stage: keyof Plan['accounts']): string {
  return `${name}-packages-${stage}-${accounts[stage]}`;
}

/** A value as one line of YAML. */
function yaml(value: string | readonly string[]): string {
  return typeof value === 'string'
    ? stringify(value, { lineWidth: 0, blockQuote: false }).trim()
    : JSON.stringify(value);
}

function lines(...parts: (string | false | undefined)[]): string {
  return `${parts.filter((part) => typeof part === 'string').join('\n')}\n`;
}

function stageSection(plan: Plan, stage: keyof Plan['accounts']): string {
  const role = (kind: string): string =>
    `arn:aws:iam::${plan.accounts[stage]}:role/emr-actions-${plan.name}-${stage}-${kind}`;
  return `  ${stage}:
    role-to-assume: ${role('deploy')}
    cloudformation-role: ${role('cfn')}
    bucket: ${bucketOf(plan, stage)}`;
}

function settings(plan: Plan): string {
  const { entryPoint, buildCommand, args, needs } = plan;
  const waits = needs.length > 0;
  return lines(
    `# yaml-language-server: $schema=${schemaLocation(plan)}`,
    `name: ${yaml(plan.name)}`,
    `release: ${plan.release}`,
    `aws-region: ${plan.region}`,
    plan.path !== '.' && `path: ${yaml(plan.path)}`,
    entryPoint && `\npackage-pyspark:\n  entry-point: ${yaml(entryPoint)}`,
    buildCommand && `  build-command: ${yaml(buildCommand)}`,
    `
deploy-stage:
  template: ${TEMPLATE}
  parameters:
    ReleaseLabel: \${package.release}
    Architecture: \${package.architecture}

submit-job:
  application-id: \${outputs.ApplicationId}
  execution-role-arn: \${outputs.JobRoleArn}`,
    args.length > 0 ? `  args: ${yaml(args)}` : '  # args: --out s3://${outputs.DataBucket}/out',
    `\n${plan.isJvm ? 'rehearse:\n  unit-tests: false' : '# rehearse:'}`,
    "#   seed: # input data for the sandbox's S3\n#     samples/: s3://${outputs.DataBucket}/in/",
    '\nstages:',
    stageSection(plan, 'staging'),
    waits && `    # Turn this on once the job has its ${needs.join(' and ')}. Prod then waits for it to pass here.`,
    `    ${waits ? '# ' : ''}verify: [submit-job]`,
    stageSection(plan, 'prod'),
  );
}

function workflow({ branch, actionsRepository, isJvm }: Plan): string {
  return lines(
    `name: Spark

on:
  push:
    branches: [${JSON.stringify(branch)}]
  pull_request:

permissions: {}

jobs:
  spark:
    uses: ${actionsRepository}/.github/workflows/pipeline.yml@v1
    permissions:
      contents: read
      id-token: write`,
    isJvm && '    with:\n      unit-tests: false',
  );
}

/** Without a known repository there is no address for the schema, so a copy serves. */
function schemaLocation({ actionsRepository }: Plan): string {
  if (actionsRepository === PLACEHOLDER_ACTIONS) return SCHEMA;
  return `https://raw.githubusercontent.com/${actionsRepository}/v1/schema/emr-actions.schema.json`;
}

/** Contents by path in the workspace. */
export function filesFor(plan: Plan): Record<string, string> {
  const shipped = (path: string): string => readFileSync(join(packageRoot(), path), 'utf8');
  const firstTest = readFileSync(assetPath('starter_test.py'), 'utf8');
  return {
    [CONFIG_NAME]: settings(plan),
    [WORKFLOW]: workflow(plan),
    [TEMPLATE]: shipped('templates/serverless-runtime.yml'),
    ...(plan.testTarget && {
      [posix.join(plan.path, 'tests/test_imports.py')]: firstTest.replace(
        'ENTRY_POINT = ""',
        `ENTRY_POINT = ${JSON.stringify(plan.testTarget)}`,
      ),
    }),
    ...(schemaLocation(plan) === SCHEMA && { [SCHEMA]: shipped('schema/emr-actions.schema.json') }),
    '.emr-actions/.gitignore': '*\n',
  };
}
