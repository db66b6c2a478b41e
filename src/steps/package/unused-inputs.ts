import type { UserError } from '../../io/reporting/errors.ts';
import { type Builder, builderOf, type PackageSettings } from './plan.ts';

type Input = Parameters<PackageSettings['isOwn']>[0];

const PYTHON_ONLY: Input[] = [
  'python-version',
  'python-path',
  'image',
  'glibc',
  'engine',
  'extras',
  'include',
  'exclude',
  'skip-checks',
  'dockerfile',
  'venv-archive-path',
  'thin',
];

const UNUSED_BY: Record<Builder, Input[]> = {
  auto: ['dockerfile'],
  wheels: ['dockerfile', 'venv-archive-path', 'engine', 'image'],
  container: ['dockerfile', 'venv-archive-path'],
  dockerfile: ['extras', 'thin'],
  image: ['venv-archive-path', 'thin'],
};

const FOR_UPLOADS: Input[] = ['prefix', 'kms-key-id', 'role-to-assume', 'role-external-id', 'account-id'];

/** Refuses each input that was given to this action and would have no effect. */
export function unusedInputs(settings: PackageSettings, isJar: boolean): UserError[] {
  const builder = builderOf(settings);
  const refuse = (inputs: readonly Input[], reason: string, remedy: string): UserError[] =>
    inputs
      .filter((input) => settings.isOwn(input))
      .map((input) => settings.problem(input, `"${input}" does not apply ${reason}.`, remedy));
  const { bucket, upload } = settings.values;
  const idle = bucket === undefined && upload === undefined ? FOR_UPLOADS : [];
  const aboutUploads = refuse(idle, 'without "bucket"', 'Set "bucket" to upload the package, or remove it.');
  if (isJar) {
    const inputs: Input[] = settings.values.builder === 'auto' ? PYTHON_ONLY : [...PYTHON_ONLY, 'builder'];
    return [...aboutUploads, ...refuse(inputs, 'to a jar, which ships as your build made it', 'Remove it.')];
  }
  return [
    ...aboutUploads,
    ...refuse(['main-class'], 'to a Python job', 'Remove it, or set "entry-point" to a jar.'),
    ...refuse(UNUSED_BY[builder], `to "builder: ${builder}"`, 'Remove it, or choose the "builder" that uses it.'),
  ];
}
