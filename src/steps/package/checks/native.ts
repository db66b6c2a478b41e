import { closeSync, openSync, readSync } from 'node:fs';
import type { Architecture, Runtime } from '../../../core/emr/releases/release.ts';
import { compareVersions } from '../../../core/python/versions.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import { type Entry, type FileEntry, isFile } from '../archive/entries.ts';
import type { Matcher } from '../globs.ts';
import { type Binary, inspectBinary } from './elf.ts';

export interface CheckTarget {
  runtime: Runtime;
  architecture: Architecture;
  /** The `skip-checks` input. */
  isSkipped: Matcher;
}

const LIBRARY = /\.so(\.[\d.]+)?$/;
const EXTENSION_TAG = /\.cpython-(\d)(\d+)[a-z]*-([\w-]+)\.so$/;
const NAMES_A_PLATFORM = /x86|amd64|i[36]86|aarch64|arm|ppc|s390|darwin|mac|osx/i;
const MAX_LISTED = 10;

function inspect({ source }: FileEntry): Binary | undefined {
  if (typeof source !== 'string') return inspectBinary((offset, length) => source.subarray(offset, offset + length));
  const descriptor = openSync(source, 'r');
  try {
    return inspectBinary((offset, length) => {
      const bytes = Buffer.alloc(length);
      return bytes.subarray(0, readSync(descriptor, bytes, 0, length, offset));
    });
  } finally {
    closeSync(descriptor);
  }
}

function faultOf(path: string, { madeFor, glibc }: Binary, { runtime, architecture }: CheckTarget): string | undefined {
  if (madeFor !== architecture) return `is built for ${madeFor}, and "architecture" is ${architecture}`;
  const newest = glibc.toSorted(compareVersions).at(-1);
  if (newest && compareVersions(newest, runtime.glibc) > 0) {
    return `needs glibc ${newest}, and ${runtime.label} has ${runtime.glibc}`;
  }
  const [, major, minor, system] = EXTENSION_TAG.exec(path) ?? [];
  if (system?.includes('musl')) return `is built for musl (Alpine), and ${runtime.label} has glibc`;
  const isOtherPython = major !== undefined && `${major}.${minor}` !== runtime.pythonVersion;
  return isOtherPython
    ? `is built for Python ${major}.${minor}, and the job runs on ${runtime.pythonVersion}`
    : undefined;
}

/** Fails, naming each program or library that the target could not load. */
export function checkNativeFiles(entries: readonly Entry[], target: CheckTarget): void {
  const found = entries
    .filter(isFile)
    .filter(({ path, executable }) => (executable || LIBRARY.test(path)) && !target.isSkipped(path))
    .flatMap((entry) => {
      const binary = inspect(entry);
      return binary ? [{ path: entry.path, fault: faultOf(entry.path, binary, target) }] : [];
    });
  // Some packages carry a library for each platform, and choose among them when they run.
  const familyOf = (path: string): string =>
    NAMES_A_PLATFORM.test(path.replace(EXTENSION_TAG, '')) ? `${path.split('/')[0]}/` : path.replace(EXTENSION_TAG, '');
  const served = new Set(found.filter(({ fault }) => !fault).map(({ path }) => familyOf(path)));
  const faults = found.filter(({ path, fault }) => fault && !served.has(familyOf(path)));
  if (faults.length === 0) return;
  const lines = faults.slice(0, MAX_LISTED).map(({ path, fault }) => `${path} ${fault}.`);
  if (faults.length > MAX_LISTED) lines.push(`So do ${faults.length - MAX_LISTED} more files.`);
  throw new UserError(lines.join('\n'), {
    remedy:
      'Choose a version with a wheel for this target, or build it on the release\'s image ("builder: container"). If the job never loads the file, name it in "skip-checks".',
  });
}
