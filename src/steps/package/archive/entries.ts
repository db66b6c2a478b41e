import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';

export interface FileEntry {
  /** Inside the archive, with forward slashes. */
  path: string;
  size: number;
  executable: boolean;
  /** The file on this machine that holds the bytes, or the bytes. */
  source: string | Buffer;
}

export interface LinkEntry {
  path: string;
  target: string;
}

/** All that an archive records of a file. Owners, times and the other mode bits are the same for all. */
export type Entry = FileEntry | LinkEntry;

export function isFile(entry: Entry): entry is FileEntry {
  return 'source' in entry;
}

export function madeFile(path: string, content: string | Uint8Array, executable = false): FileEntry {
  const source = Buffer.from(content);
  return { path, size: source.length, executable, source };
}

export function bytesOf({ source }: FileEntry): Buffer {
  return typeof source === 'string' ? readFileSync(source) : source;
}

export function sizeOf(entries: readonly Entry[]): number {
  return entries.reduce((sum, entry) => sum + (isFile(entry) ? entry.size : 0), 0);
}

/** Everything under `folder`, with `prefix` before each path. Synchronous calls are several times faster here. */
export function listFolder(folder: string, prefix = '', found: Entry[] = []): Entry[] {
  for (const item of readdirSync(folder, { withFileTypes: true })) {
    const [source, path] = [`${folder}/${item.name}`, `${prefix}${item.name}`];
    if (item.isDirectory()) {
      listFolder(source, `${path}/`, found);
    } else if (item.isSymbolicLink()) {
      found.push({ path, target: readlinkSync(source) });
    } else if (item.isFile()) {
      const { size, mode } = lstatSync(source);
      found.push({ path, size, executable: (mode & 0o100) !== 0, source });
    }
  }
  return found;
}
