import { posix } from 'node:path';
import { APPLICATION_HOOK } from '../application-hook.ts';
import { bytesOf, type Entry, type FileEntry, isFile, madeFile } from '../archive/entries.ts';
import { recordedPath } from './distributions.ts';

// The installer's bytecode and notes hold this machine's paths and times, and direct_url.json may hold a password.
const OF_THIS_MACHINE = /(^|\/)__pycache__\/|\.dist-info\/(direct_url\.json|uv_\w+\.json|INSTALLER|REQUESTED)$/;
const SPARK_ITSELF = /^(pyspark|py4j)(-[^/]*-info)?\//;
// Where the interpreter's path is long or has a space, installers write three lines that sh and Python can both read.
const PYTHON_SHEBANG = /^#!(?:\/bin\/sh\n'''exec' .*python.*\n' '''|.*python.*)\n/;
const MAX_SCRIPT_BYTES = 1e6;

function relocatableScript(entry: FileEntry): FileEntry {
  const text = entry.size > MAX_SCRIPT_BYTES ? '' : bytesOf(entry).toString('latin1');
  if (!text.startsWith('#!')) return entry;
  return madeFile(entry.path, Buffer.from(text.replace(PYTHON_SHEBANG, '#!/usr/bin/env python\n'), 'latin1'), true);
}

function cleanRecord(entry: FileEntry, site: string, kept: ReadonlySet<string>): FileEntry {
  const lines = bytesOf(entry).toString().split(/\r?\n/);
  const listed = lines.filter((line) => kept.has(`${site}/${recordedPath(line)}`));
  return madeFile(entry.path, `${listed.sort().join('\n')}\n`);
}

export function holdsSpark(site: readonly Entry[]): string[] {
  return [...new Set(site.flatMap(({ path }) => SPARK_ITSELF.exec(path)?.[1] ?? []))].sort().reverse();
}

/** Removes every trace of the build machine, and Spark, and adds the hook. `site` is the site-packages folder. */
export function normalize(entries: readonly Entry[], site: string): Entry[] {
  const hook = madeFile(`${site}/${APPLICATION_HOOK.name}`, APPLICATION_HOOK.text);
  const isSpark = (path: string): boolean => path.startsWith(site) && SPARK_ITSELF.test(path.slice(site.length + 1));
  const kept = entries.filter(({ path }) => !OF_THIS_MACHINE.test(path) && !isSpark(path) && path !== hook.path);
  const paths = new Set(kept.map(({ path }) => path));
  const clean = (entry: Entry): Entry => {
    if (!isFile(entry)) return entry;
    if (entry.path.startsWith('bin/')) return relocatableScript(entry);
    const isRecord = entry.path.endsWith('.dist-info/RECORD') && posix.join(entry.path, '../..') === site;
    return isRecord ? cleanRecord(entry, site, paths) : entry;
  };
  return [...kept.map(clean), hook];
}
