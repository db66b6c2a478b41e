import { readFileSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import { hasLateReference } from '../../core/settings/references.ts';
import { zipDirectory } from '../../io/files/zip.ts';
import { messageOf, UserError } from '../../io/reporting/errors.ts';
import { type Conf, FILE_LISTS, listItems } from './spark/command.ts';

// AWS's guides name the jars that EMR ships by bare paths, such as /usr/lib/hudi/hudi-spark-bundle.jar.
const ON_THE_CLUSTER = /^([a-z][a-z0-9+.-]+:|\/(usr\/(lib|share)|etc|home\/hadoop)\/)/i;

/** Whether a reference names a file on this machine, and not one in S3, HDFS or the cluster's image. */
export function isLocal(reference: string): boolean {
  return !ON_THE_CLUSTER.test(reference) && !hasLateReference(reference);
}

function withoutAlias(item: string): [file: string, alias: string] {
  const [, file = item, alias = ''] = /^(.*)(#[^#/]+)$/.exec(item) ?? [];
  return [file, alias];
}

/** The files in Spark's comma-separated lists. */
export function filesOf(lists: readonly (string | undefined)[]): string[] {
  return lists.flatMap((list) => listItems(list)).map((item) => withoutAlias(item)[0]);
}

export function filesIn(conf: Conf): string[] {
  return filesOf(FILE_LISTS.map((key) => conf[key]));
}

export function isFile(workspace: string, path: string): boolean {
  return statSync(resolve(workspace, path), { throwIfNoEntry: false })?.isFile() ?? false;
}

export function hasWindowsLineEnds(workspace: string, path: string): boolean {
  return /^[^\n]*\r\n/.test(readFileSync(resolve(workspace, path), 'latin1'));
}

async function namesInZip(workspace: string, path: string): Promise<string[]> {
  const file = await open(resolve(workspace, path));
  try {
    return [...(await zipDirectory(file)).keys()];
  } catch (error) {
    throw new UserError(`${path} cannot be read: ${messageOf(error)}.`, { remedy: 'Build it again.' });
  } finally {
    await file.close();
  }
}

/** Python imports from these archives without unpacking them, which works for no native module. */
export async function checkPyFiles(workspace: string, files: readonly string[]): Promise<void> {
  const archives = files.filter((file) => /\.(zip|whl|egg)$/.test(file) && isLocal(file) && isFile(workspace, file));
  for (const archive of archives) {
    const native = (await namesInZip(workspace, archive)).find((name) => /\.(so|pyd)(\.[\d.]+)?$/.test(name));
    if (!native) continue;
    throw new UserError(`${archive} holds the native file ${native}, which Python cannot load from a zip.`, {
      remedy: 'Declare it as a dependency of the project, and ship that with package-pyspark.',
    });
  }
}

/** The same settings, with each local file replaced by its URI. */
export async function uploadListedFiles(conf: Conf, upload: (reference: string) => Promise<string>): Promise<Conf> {
  const uploaded = { ...conf };
  for (const key of FILE_LISTS.filter((name) => name in conf)) {
    const items: string[] = [];
    for (const [file, alias] of listItems(conf[key]).map(withoutAlias)) items.push((await upload(file)) + alias);
    uploaded[key] = items.join(',');
  }
  return uploaded;
}
