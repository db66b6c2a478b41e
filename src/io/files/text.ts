import { readFile, stat } from 'node:fs/promises';
import { codeOf, messageOf, UserError } from '../reporting/errors.ts';
import { formatBytes } from '../reporting/format.ts';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

/** Decodes a file as people save them: UTF-8 or UTF-16, with or without a BOM, with any line ending. */
function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  const refuse = (before: string): never => {
    const line = before.split('\n').length;
    throw new UserError(`${name} is not UTF-8 or UTF-16 text (line ${line}).`, {
      remedy: 'Save it as UTF-8.',
      file: name,
      line,
    });
  };
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return refuse(new TextDecoder(encoding).decode(bytes).split('\ufffd')[0] ?? '');
  }
  if (text.includes('\0')) refuse(text.slice(0, text.indexOf('\0')));
  return text.replace(/^\ufeff+/, '').replace(/\r+\n|\r/g, '\n');
}

export interface TextFile {
  /** How messages name the file: its path as the user wrote it. */
  name?: string;
  maxBytes?: number;
}

/** Reads a user's text file. Every such read goes through here. */
export async function readText(path: string, { name = path, maxBytes = 20e6 }: TextFile = {}): Promise<string> {
  const unreadable = (error: unknown): never => {
    const reasons: Record<string, string> = { ENOENT: 'it does not exist', EISDIR: 'it is a folder' };
    throw new UserError(`Cannot read ${name}: ${reasons[codeOf(error) ?? ''] ?? messageOf(error)}.`, {
      remedy: 'Check the path, and that the repository is checked out before this step.',
      cause: error,
    });
  };
  const { size } = await stat(path).catch(unreadable);
  if (size > maxBytes) {
    throw new UserError(`${name} is ${formatBytes(size)}, over the limit of ${formatBytes(maxBytes)}.`, {
      remedy: 'Check that it is the right file.',
      file: name,
    });
  }
  return decodeText(await readFile(path).catch(unreadable), name);
}
