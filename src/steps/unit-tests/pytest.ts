import { existsSync, readdirSync } from 'node:fs';
import { copyFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { hasFile, type Project, readProjectFile } from '../../core/python/project.ts';
import { valueAt } from '../../core/python/pyproject.ts';
import type { Values } from '../../core/settings/schema.ts';
import type { runUnitTests } from '../../core/settings/schemas/run-unit-tests.ts';
import { assetPath } from '../../io/files/assets.ts';
import type { RunResult } from '../../io/process/run.ts';
import type { Reporter } from '../../io/reporting/reporter.ts';
import type { TestProject } from './dependencies.ts';
import { type Recording, readRecording } from './results.ts';
import type { TestTables } from './tables.ts';

type TestValues = Values<typeof runUnitTests>;

export type ReadyProject = TestProject & { tables: TestTables };

export const JUNIT_FILE = 'junit.xml';
export const COVERAGE_FILE = 'coverage.xml';

const PLUGIN = 'emr_actions_pytest';
const NOT_MEASURED = ['*/tests/*', '*/test/*', '*/test_*.py', '*/*_test.py', '*/conftest.py', 'setup.py', 'build/*'];

async function configuresCoverage(project: Project): Promise<boolean> {
  if (hasFile(project.root, '.coveragerc') || valueAt(project.pyproject, 'tool', 'coverage')) return true;
  const shared = await Promise.all(['setup.cfg', 'tox.ini'].map((name) => readProjectFile(project, name)));
  return shared.some((text) => text.includes('[coverage:'));
}

function measured({ root, importRoots, compiled }: Project): string {
  if (!compiled) return `source = ${importRoots.filter((folder) => folder !== '.').join(',') || '.'}`;
  // A compiled project runs from site-packages, so coverage finds it only by its packages' names.
  const packagesIn = (folder: string): string[] =>
    readdirSync(folder).filter((name) => existsSync(join(folder, name, '__init__.py')));
  return `source_pkgs = ${importRoots.flatMap((folder) => packagesIn(join(root, folder))).join(',')}`;
}

async function coverageArguments({ project, layout }: TestProject): Promise<string[]> {
  const reports = [`--cov-report=xml:${join(layout.reports, COVERAGE_FILE)}`, `--cov-report=json:${layout.coverage}`];
  if (await configuresCoverage(project)) return ['--cov', ...reports];
  const config = join(layout.scratch, 'coveragerc');
  await writeFile(config, `[run]\nrelative_files = true\n${measured(project)}\nomit = ${NOT_MEASURED.join(',')}\n`);
  return ['--cov', `--cov-config=${config}`, ...reports];
}

async function pytestArguments(subject: TestProject, values: TestValues): Promise<string[]> {
  const { project, layout } = subject;
  return [
    ...['-p', PLUGIN, `--junitxml=${join(layout.reports, JUNIT_FILE)}`],
    // The folder of a single script may hold other projects, with tests of their own.
    ...(project.script && existsSync(join(project.root, 'tests')) ? ['-o', 'testpaths=tests'] : []),
    ...(values.coverage ? await coverageArguments(subject) : []),
    ...values.pytestArgs,
  ];
}

/** What `assets/run_tests.py` reads. */
async function planOf(subject: ReadyProject, values: TestValues): Promise<object> {
  const { project, place, layout } = subject;
  const sources = project.compiled ? [] : project.importRoots.map((root) => join(layout.project, root));
  return {
    ...layout,
    pyspark: place.pyspark,
    importPaths: [...sources, layout.installedProject, ...subject.tables.modules],
    tables: subject.tables,
    // As on EMR: a job with an environment of its own does not see the image's packages.
    systemPackages: !place.pyspark && (project.declaration === 'none' || values.image !== undefined),
    variables: values.env,
    arguments: await pytestArguments(subject, values),
  };
}

export async function runPytest(
  subject: ReadyProject,
  values: TestValues,
  reporter: Reporter,
): Promise<{ exit: RunResult; recording: Recording }> {
  const { place, layout } = subject;
  const [script, plan] = [join(layout.scratch, 'run_tests.py'), join(layout.scratch, 'plan.json')];
  await copyFile(assetPath('run_tests.py'), script);
  await copyFile(assetPath(`${PLUGIN}.py`), join(layout.sitePackages, `${PLUGIN}.py`));
  await writeFile(plan, JSON.stringify(await planOf(subject, values)));
  const asInRepository = (text: string): string =>
    text.replaceAll(`${layout.workspace}/`, '').replaceAll(layout.workspace, '.');
  const exit = await place.runPython([script, plan], layout, (line) => reporter.relay(asInRepository(line)));
  return {
    exit: { ...exit, tail: asInRepository(exit.tail) },
    recording: await readRecording(layout.results, asInRepository),
  };
}
