export const RECORD_BYTES = 512;
const NAME_BYTES = 100;
// The first second of 2000. Zip files, which jobs make of shipped code, cannot hold a date before 1980.
const FIXED_TIME = 946_684_800;

const TYPES = { file: '0', link: '2', folder: '5', longTarget: 'K', longName: 'L' };

export interface TarItem {
  type: keyof typeof TYPES;
  path: string;
  mode: number;
  size?: number;
  target?: string;
}

export function paddingFor(size: number): number {
  return (RECORD_BYTES - (size % RECORD_BYTES)) % RECORD_BYTES;
}

function record({ type, path, mode, size = 0, target = '' }: TarItem): Buffer {
  const bytes = Buffer.alloc(RECORD_BYTES);
  const octal = (value: number, offset: number, digits: number): number =>
    bytes.write(value.toString(8).padStart(digits, '0'), offset, 'latin1');
  bytes.write(path, 0, NAME_BYTES);
  octal(mode, 100, 7);
  octal(0, 108, 7);
  octal(0, 116, 7);
  octal(size, 124, 11);
  octal(FIXED_TIME, 136, 11);
  bytes.write(`        ${TYPES[type]}`, 148, 'latin1');
  bytes.write(target, 157, NAME_BYTES);
  bytes.write('ustar  ', 257, 'latin1');
  let checksum = 0;
  for (let index = 0; index < RECORD_BYTES; index++) checksum += bytes[index] ?? 0;
  bytes[148 + octal(checksum, 148, 6)] = 0;
  return bytes;
}

function longText(type: 'longName' | 'longTarget', text = ''): Buffer[] {
  if (Buffer.byteLength(text) <= NAME_BYTES) return [];
  const body = Buffer.from(`${text}\0`);
  const header = record({ type, path: '././@LongLink', mode: 0o644, size: body.length });
  return [header, body, Buffer.alloc(paddingFor(body.length))];
}

/** In GNU tar's format. It is written here and not by a library because every digest depends on these bytes. */
export function tarHeader(item: TarItem): Buffer[] {
  return [...longText('longTarget', item.target), ...longText('longName', item.path), record(item)];
}
