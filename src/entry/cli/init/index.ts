import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { detectProject, type Project } from '../../../core/python/project.ts';
import { defaultName } from '../../../core/settings/load.ts';
import { packageRoot } from '../../../io/files/assets.ts';
import { quoteWord } from '../../../io/process/shell-words.ts';
import { codeOf } from '../../../io/reporting/errors.ts';
import { kedroOf } from '../../../steps/package/application/kedro.ts';
import { entryPointCandidates, findEntryPoint } from '../../../steps/package/entry-point.ts';
import { jvmBuildOf } from '../../../steps/package/jvm-build.ts';
import { repositoryOf } from '../repository.ts';
import { type Session, usageError } from '../session.ts';
import type { Chooser } from './choices.ts';
import { bucketOf, filesFor, PLACEHOLDER_ACCOUNTS, PLACEHOLDER_ACTIONS, type Plan, WORKFLOW } from './files.ts';
import { defaultBranch, hasTests, needsOf, projectFolder, releaseFor } from './survey.ts';

async function chooseEntryPoint(project: Project, chooser: Chooser, session: Session): Promise<string | undefined> {
  const given = chooser.given('entry-point');
  const jvm = jvmBuildOf(project);
  if (jvm) return given ?? jvm.jar;
  if (!given && (await kedroOf(project))) return undefined;
  const candidates = given ? [given] : await entryPointCandidates(project, session);
  const [first] = candidates;
  if (first && candidates.length > 1) {
    const choices = `These could start the job: ${candidates.join(', ')}.`;
    if (!chooser.interactive) throw usageError(choices, 'Choose one with --entry-point.');
    session.reporter.info(choices);
  }
  const chosen = first && candidates.length > 1 ? await chooser.ask('entry-point', first) : first;
  // It refuses a choice that does not exist, and a project with nothing to run.
  await findEntryPoint(project, chosen, session);
  return chosen;
}

async function planFor(chooser: Chooser, session: Session): Promise<Plan> {
  const project = await detectProject(session.workspace, chooser.given('path') ?? projectFolder(session.workspace));
  const entryPoint = await chooseEntryPoint(project, chooser, session);
  const isJvm = entryPoint?.endsWith('.jar') ?? false;
  const args = chooser.given('args') ?? [];
  const needs = isJvm ? ['arguments'] : await needsOf(project, session);
  const name = defaultName(session).toLowerCase().slice(0, 28).replace(/-$/, '');
  return {
    name: await chooser.ask('name', name),
    release: await chooser.ask('release', await releaseFor(project)),
    region: await chooser.ask('aws-region', session.env.AWS_REGION || 'us-east-1'),
    accounts: {
      staging: await chooser.ask('staging-account', PLACEHOLDER_ACCOUNTS.staging),
      prod: await chooser.ask('prod-account', PLACEHOLDER_ACCOUNTS.prod),
    },
    actionsRepository: await chooser.ask(
      'actions-repository',
      (await repositoryOf(packageRoot(), session.env)) ?? PLACEHOLDER_ACTIONS,
    ),
    path: project.folder,
    branch: await defaultBranch(session),
    entryPoint,
    buildCommand: jvmBuildOf(project)?.command,
    args,
    isJvm,
    needs: needs.filter((need) => need !== 'arguments' || args.length === 0),
    testTarget: isJvm || (await hasTests(project, session)) ? undefined : (entryPoint ?? (await kedroModule(project))),
  };
}

async function kedroModule(project: Project): Promise<string> {
  return `${(await kedroOf(project))?.package}.pipeline_registry`;
}

/** False if the file exists, which is then left as it is. */
async function writeNew(path: string, text: string): Promise<boolean> {
  await mkdir(dirname(path), { recursive: true });
  try {
    await writeFile(path, text, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

function bootstrapCommand(plan: Plan, stage: keyof Plan['accounts'], repository: string): string {
  const template = quoteWord(join(packageRoot(), 'templates', 'account-bootstrap.yml'));
  const hasProvider = stage === 'prod' && plan.accounts.prod === plan.accounts.staging;
  return `  aws cloudformation deploy --region ${plan.region} --stack-name emr-actions-${plan.name}-${stage} \\
    --template-file ${template} --capabilities CAPABILITY_NAMED_IAM \\
    --parameter-overrides Name=${plan.name} Stage=${stage} Repository=${repository} \\
      BucketName=${bucketOf(plan, stage)}${hasProvider ? ' CreateOidcProvider=false' : ''}`;
}

function nextSteps(plan: Plan, repository: string): string[] {
  const placeholders = Object.values(PLACEHOLDER_ACCOUNTS).filter((id) => Object.values(plan.accounts).includes(id));
  const steps = [
    'Rehearse the pipeline here, with no AWS account:\n  emr-actions rehearse',
    plan.needs.length > 0 &&
      `The job seems to need ${plan.needs.join(' and ')}, so no stage runs it yet. In emr-actions.yml, set "args", "env" or "seed", and turn on staging's "verify".`,
    placeholders.length > 0 &&
      `Put your account ids in place of ${placeholders.join(' and ')}, in emr-actions.yml and below.`,
    `Bootstrap each account once, as its administrator. Add CreateOidcProvider=false if it already trusts GitHub.\n${bootstrapCommand(plan, 'staging', repository)}\n${bootstrapCommand(plan, 'prod', repository)}`,
    plan.actionsRepository === PLACEHOLDER_ACTIONS &&
      `In ${WORKFLOW}, replace OWNER with the owner of emr-actions on GitHub.`,
    `On GitHub, create the environments "staging" and "prod". Limit both to the branch ${plan.branch}, since the roles trust whatever runs in them, and give prod a reviewer.`,
    `Commit, and push to ${plan.branch}.`,
  ];
  return steps.filter((step) => step !== false);
}

export async function initialise(chooser: Chooser, session: Session): Promise<void> {
  const { reporter, workspace } = session;
  const plan = await planFor(chooser, session);
  const files = { written: [] as string[], kept: [] as string[] };
  for (const [path, text] of Object.entries(filesFor(plan))) {
    const isNew = await writeNew(join(workspace, path), text);
    files[isNew ? 'written' : 'kept'].push(path);
    if (!path.startsWith('.emr-actions/'))
      reporter.info(isNew ? `Wrote ${path}` : `Kept ${path}, which exists`, isNew ? 'green' : 'yellow');
  }
  const next = nextSteps(plan, session.env.GITHUB_REPOSITORY ?? 'YOUR-OWNER/YOUR-REPOSITORY');
  reporter.info(`\nNext:\n${next.map((step, index) => `${index + 1}. ${step.replaceAll('\n', '\n ')}`).join('\n')}`);
  Object.assign(session.result, files, { next });
}
