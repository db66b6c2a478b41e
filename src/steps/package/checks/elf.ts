export type ReadAt = (offset: number, length: number) => Buffer;

export interface Binary {
  /** `x86_64`, `arm64`, or words for a CPU or a system that EMR does not have. */
  madeFor: string;
  /** The versions of glibc whose symbols it uses. */
  glibc: string[];
}

const ELF = 0x7f454c46;
const UNIVERSAL = 0xcafebabe;
const MACH_O = [0xcffaedfe, 0xcefaedfe, UNIVERSAL];
const FIRST_JAVA = 45;
const MACHINES: Record<number, string> = { 3: '32-bit x86', 40: '32-bit ARM', 62: 'x86_64', 183: 'arm64' };
const SECTION_BYTES = 64;
const VERSION_NEEDS = 0x6ffffffe;
const WEAK = 2;
const MAX_TABLE_BYTES = 1 << 20;

const offsetAt = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

/** Follows a chain of records in which each gives the distance to the next. */
function chain(table: Buffer, first: number): number[] {
  const offsets = [first];
  for (let at = first, step = table.readUInt32LE(at + 12); step > 0; step = table.readUInt32LE(at + 12)) {
    at += step;
    offsets.push(at);
  }
  return offsets;
}

function neededVersions(header: Buffer, read: ReadAt): string[] {
  const count = header.readUInt16LE(60);
  const sections = read(offsetAt(header, 40), count * SECTION_BYTES);
  const starts = Array.from({ length: count }, (_, index) => index * SECTION_BYTES);
  const needs = starts.find((start) => sections.readUInt32LE(start + 4) === VERSION_NEEDS);
  if (needs === undefined) return [];
  const table = read(offsetAt(sections, needs + 24), Math.min(offsetAt(sections, needs + 32), MAX_TABLE_BYTES));
  const names = offsetAt(sections, sections.readUInt32LE(needs + 40) * SECTION_BYTES + 24);
  return chain(table, 0)
    .flatMap((library) => chain(table, library + table.readUInt32LE(library + 8)))
    .filter((need) => (table.readUInt16LE(need + 4) & WEAK) === 0)
    .map((need) => read(names + table.readUInt32LE(need + 8), 32).toString('latin1'));
}

/** `undefined` for a file that is not a program or a library. */
export function inspectBinary(read: ReadAt): Binary | undefined {
  const header = read(0, 64);
  if (header.length < 20) return undefined;
  // Java's class files start as macOS's universal binaries do, but have a version where those have a small count.
  if (header.readUInt32BE(0) === UNIVERSAL && header.readUInt32BE(4) >= FIRST_JAVA) return undefined;
  if (MACH_O.includes(header.readUInt32BE(0))) return { madeFor: 'macOS', glibc: [] };
  if (header.readUInt32BE(0) !== ELF) return undefined;
  const madeFor = MACHINES[header.readUInt16LE(18)] ?? 'another CPU';
  try {
    const versions = madeFor.endsWith('64') ? neededVersions(header, read) : [];
    return { madeFor, glibc: versions.flatMap((name) => /^GLIBC_(\d+(?:\.\d+)+)/.exec(name)?.[1] ?? []) };
  } catch {
    // A packed executable has no section table, but is still valid.
    return { madeFor, glibc: [] };
  }
}
