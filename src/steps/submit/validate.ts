import { problemsOf } from '../../core/settings/check.ts';
import { withoutLateReferences } from '../../core/settings/references.ts';
import { accessProblems } from '../../io/aws/access-problems.ts';
import { tagProblems } from '../../io/aws/tags.ts';
import type { StepContext } from '../../io/context.ts';
import { splitWords } from '../../io/process/shell-words.ts';
import type { UserError } from '../../io/reporting/errors.ts';
import { inapplicableInputs } from './applicability.ts';
import { sizeCluster } from './cluster/sizing.ts';
import { checkPyFiles, filesIn, filesOf, hasWindowsLineEnds, isFile, isLocal } from './local-files.ts';
import { overrideProblems } from './overrides.ts';
import type { RuntimeKind, SubmitSettings, SubmitValues } from './runtime.ts';
import { userConf } from './spark/command.ts';
import { argumentProblems, checkConf } from './spark/limits.ts';
import { parseOptions } from './spark/options.ts';
import { encodeConf } from './spark/parameters.ts';
import { kindOf, launchKindOf } from './target.ts';

type Input = Parameters<SubmitSettings['isSet']>[0];

interface Checking {
  settings: SubmitSettings;
  values: SubmitValues;
  kind: RuntimeKind;
  workspace: string;
}

export const NO_TARGET = [
  'submit-job has no target.',
  'Set one of "application-id", "application-name", "cluster-id", "cluster-name", "new-cluster" and "virtual-cluster-id".',
] as const;

const IDLE_TIMEOUT = { min: 60_000, max: 7 * 86_400_000 };
const MAX_NAME_CHARACTERS = 200;

function withoutReferences(map: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(map).map(([key, value]) => [key, withoutLateReferences(value)]));
}

function missingInputs({ settings, values, kind }: Checking): UserError[] {
  const { entryPoint, bucket, release, executionRoleArn, jobName = '' } = values;
  const overridden = (field: string): boolean =>
    [field, 'jobTemplateId'].some((key) => key in (values.requestOverrides ?? {}));
  const rules: [boolean, Input, string, string][] = [
    [
      (kind === 'serverless' || kind === 'eks') && !executionRoleArn && !overridden('executionRoleArn'),
      'execution-role-arn',
      '"execution-role-arn" is required on Serverless and EKS.',
      'Set it to the role that the job runs as, such as ${outputs.JobRoleArn}.',
    ],
    [
      (kind === 'new-cluster' || kind === 'eks') && !!entryPoint && !release && !overridden('releaseLabel'),
      'entry-point',
      '"release" is required here, since there is no package to take it from.',
      'Set it to an EMR release, such as emr-7.13.0.',
    ],
    [
      !entryPoint && !values.package && !bucket,
      'package',
      'There is nothing to run.',
      'Set "package" or "entry-point", or set "bucket" to run the stage\'s current package.',
    ],
    [
      jobName.length > MAX_NAME_CHARACTERS,
      'job-name',
      `"job-name" is over ${MAX_NAME_CHARACTERS} characters long.`,
      'Shorten it.',
    ],
  ];
  return rules.flatMap(([applies, ...problem]) => (applies ? [settings.problem(...problem)] : []));
}

function fileProblems(
  { settings, values, workspace }: Checking,
  name: Input,
  files: (string | undefined)[],
): UserError[] {
  return files.flatMap((file) => {
    if (!file || !isLocal(file)) return [];
    if (!isFile(workspace, file)) {
      const remedy =
        'Give a path relative to the workspace, or an S3 URI. For a file on the workers, write local:///PATH.';
      return [settings.problem(name, `"${name}" names ${file}, and there is no such file.`, remedy)];
    }
    if (values.bucket) return [];
    return [
      settings.problem(name, `"${name}" names the local file ${file}, which has to be uploaded.`, 'Set "bucket".'),
    ];
  });
}

async function sparkProblems(checking: Checking): Promise<UserError[]> {
  const { settings, values, kind } = checking;
  const launchKind = launchKindOf(kind, values);
  const args = values.args.map(withoutLateReferences);
  const badArguments = argumentProblems(args, launchKind).map((problem) => settings.problem('args', ...problem));
  const badOptions = await problemsOf(settings, 'spark-submit-parameters', () =>
    parseOptions(values.sparkSubmitParameters),
  );
  if (badOptions.length > 0) return [...badArguments, ...badOptions];
  const conf = withoutReferences(userConf(values, launchKind));
  const pyFiles = filesOf([conf['spark.submit.pyFiles']]);
  const otherFiles = filesIn(userConf({ ...values, jars: [], pyFiles: [] }, launchKind));
  return [
    ...badArguments,
    ...(await problemsOf(settings, 'conf', () => checkConf(conf, launchKind))),
    ...(kind === 'serverless' || kind === 'eks'
      ? await problemsOf(settings, 'conf', () => encodeConf({ options: [], conf }, kind))
      : []),
    ...fileProblems(checking, 'entry-point', [values.entryPoint]),
    ...fileProblems(checking, 'jars', filesOf(values.jars)),
    ...fileProblems(checking, 'py-files', filesOf(values.pyFiles)),
    ...(await problemsOf(settings, 'py-files', () => checkPyFiles(checking.workspace, pyFiles))),
    ...fileProblems(checking, 'conf', otherFiles),
    ...fileProblems(checking, 'driver-pod-template', [values.driverPodTemplate]),
    ...fileProblems(checking, 'executor-pod-template', [values.executorPodTemplate]),
  ];
}

function bootstrapProblems(checking: Checking, line: string): UserError[] {
  const { settings, workspace } = checking;
  const problem = (text: string, remedy: string): UserError[] => [
    settings.problem(['new-cluster', 'bootstrap-scripts'], text, remedy),
  ];
  const [script] = splitWords(line) ?? [];
  if (!script) return problem(`The bootstrap script "${line}" has an unclosed quote.`, 'Close it.');
  if (!isLocal(script) || !isFile(workspace, script) || !hasWindowsLineEnds(workspace, script)) {
    return fileProblems(checking, 'new-cluster', [script]);
  }
  return problem(`${script} has Windows line ends, so the nodes could not run it.`, 'Save it with LF line ends.');
}

async function clusterProblems(checking: Checking): Promise<UserError[]> {
  const { settings, values } = checking;
  const cluster = values.newCluster;
  if (!cluster) return [];
  const isIdleLegal = cluster.idleTimeout >= IDLE_TIMEOUT.min && cluster.idleTimeout <= IDLE_TIMEOUT.max;
  const idle = settings.problem(['new-cluster', 'idle-timeout'], '"idle-timeout" is out of range.', 'Write 1m to 7d.');
  return [
    ...(isIdleLegal ? [] : [idle]),
    ...(await problemsOf(settings, 'new-cluster', () => sizeCluster(cluster, cluster.architecture ?? 'x86_64'))),
    ...cluster.bootstrapScripts.flatMap((line) => bootstrapProblems(checking, line)),
  ];
}

/** `values` are the settings' own, or the same once their references are filled in. */
export async function problemsWith(
  settings: SubmitSettings,
  values: SubmitValues,
  workspace: string,
): Promise<UserError[]> {
  const kind = kindOf(values);
  if (!kind) return [settings.problem('application-id', ...NO_TARGET)];
  const general = [...accessProblems(values), ...inapplicableInputs(settings, kind)];
  if (values.jobId || values.terminateCluster) return general;
  const checking = { settings, values, kind, workspace };
  const tags =
    kind === 'ec2' ? [] : tagProblems(withoutReferences(values.tags), kind === 'serverless' ? 'ascii' : 'unicode');
  return [
    ...general,
    ...missingInputs(checking),
    ...(await sparkProblems(checking)),
    ...(await clusterProblems(checking)),
    ...tags.map(({ key, problem, remedy }) => settings.problem(['tags', key], problem, remedy)),
    ...overrideProblems(values.requestOverrides, kind).map((problem) =>
      settings.problem('request-overrides', ...problem),
    ),
  ];
}

export function validate(settings: SubmitSettings, { workspace }: StepContext): Promise<UserError[]> {
  return problemsWith(settings, settings.values, workspace);
}
