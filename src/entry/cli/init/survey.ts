import { readdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import { hasFile, type Project, readProjectFile } from '../../../core/python/project.ts';
import type { StepContext } from '../../../io/context.ts';
import { probe } from '../../../io/process/probe.ts';
import { projectFiles } from '../../../steps/package/application/files.ts';
import { bytesOf } from '../../../steps/package/archive/entries.ts';
import { JVM_BUILDS } from '../../../steps/package/jvm-build.ts';

type Place = Pick<StepContext, 'env' | 'workspace'>;

const DECLARATIONS = [
  'pyproject.toml',
  'setup.py',
  'setup.cfg',
  'requirements.txt',
  ...JVM_BUILDS.map(([file]) => file),
];
const NOT_THE_PROJECT = /^(\.|(tests?|docs?|infra|cdk|node_modules|venv|notebooks)$)/;
const TEST_FILE = /(^|\/)(test_[^/]*|[^/]*_test)\.py$/;

const NEEDS: [what: string, sign: RegExp][] = [
  ['arguments', /\bargv\[[1-9]|required=True|add_argument\(\s*["'][^-](?![^)]*nargs=["'][?*])|\.argument\(|typer\.run/],
  ['environment variables', /os\.environ\[[^\]]+\](?!\s*=[^=])/],
  ['data', /s3[an]?:\/\/|\bspark\s*\.\s*(read|table)|\.textFile\(|^\s+filepath:/m],
];

/** The workspace itself, unless it declares nothing and just one of its folders does. */
export function projectFolder(workspace: string): string {
  const declares = (folder: string): boolean => DECLARATIONS.some((name) => hasFile(join(workspace, folder), name));
  if (declares('.')) return '.';
  const folders = readdirSync(workspace, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const candidates = folders.map(({ name }) => name).filter((name) => !NOT_THE_PROJECT.test(name) && declares(name));
  return (candidates.length === 1 && candidates[0]) || '.';
}

export async function releaseFor(project: Project): Promise<string> {
  const declarations = await Promise.all(DECLARATIONS.map((name) => readProjectFile(project, name)));
  const usesSpark4 = /pyspark(\[[^\]]*\])?\s*(==|>=|~=|= *"[\^~]?)\s*4\b|<spark\.version>4/.test(
    declarations.join('\n'),
  );
  return usesSpark4 ? 'emr-spark-8.1.0' : 'emr-7.13.0';
}

export async function hasTests(project: Project, place: Place): Promise<boolean> {
  const include = ['test', 'tests', 'src', '.'].map((folder) =>
    posix.join(folder, folder === '.' ? '*.py' : '**/*.py'),
  );
  const files = await projectFiles(project, { include, exclude: [] }, place);
  return files.some(({ path }) => TEST_FILE.test(path));
}

/** What the job seems to need from outside, going by its source. A guess: it only decides what `verify` starts as. */
export async function needsOf(project: Project, place: Place): Promise<string[]> {
  const files = await projectFiles(project, { include: [], exclude: [] }, place);
  const sources = files
    .filter(({ path }) => /\.py$|catalog[^/]*\.ya?ml$/.test(path))
    .map((file) => bytesOf(file).toString());
  return NEEDS.filter(([, sign]) => sources.some((source) => sign.test(source))).map(([what]) => what);
}

export async function defaultBranch({ env, workspace: cwd }: Place): Promise<string> {
  const git = (...args: string[]): Promise<string | undefined> => probe('git', args, { env, cwd });
  const remote = await git('symbolic-ref', '--short', 'refs/remotes/origin/HEAD');
  const usesMaster = !(await git('branch', '--list', 'main')) && (await git('branch', '--list', 'master'));
  return remote?.replace(/^origin\//, '') ?? (usesMaster ? 'master' : 'main');
}
