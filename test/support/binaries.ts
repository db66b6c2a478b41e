const MACHINES = { x86_64: 62, arm64: 183 };

/** The smallest ELF library that says which CPU it is for and which versions of glibc it needs. */
export function elfLibrary(cpu: keyof typeof MACHINES, glibc: string[] = ['2.17']): Buffer {
  const names = Buffer.from(glibc.map((version) => `GLIBC_${version}`.padEnd(32, '\0')).join(''));
  const needs = Buffer.alloc(16 * (glibc.length + 1));
  needs.writeUInt32LE(16, 8);
  glibc.forEach((_, index) => {
    needs.writeUInt32LE(32 * index, 16 * (index + 1) + 8);
    needs.writeUInt32LE(index < glibc.length - 1 ? 16 : 0, 16 * (index + 1) + 12);
  });
  const head = Buffer.alloc(3 * 64);
  head.write('\x7fELF\x02\x01', 'latin1');
  head.writeUInt16LE(MACHINES[cpu], 18);
  head.writeBigUInt64LE(64n, 40);
  head.writeUInt16LE(2, 60);
  head.writeBigUInt64LE(BigInt(head.length), 64 + 24);
  head.writeUInt32LE(0x6ffffffe, 128 + 4);
  head.writeBigUInt64LE(BigInt(head.length + names.length), 128 + 24);
  head.writeBigUInt64LE(BigInt(needs.length), 128 + 32);
  return Buffer.concat([head, names, needs]);
}
