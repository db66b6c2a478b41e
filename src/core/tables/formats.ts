export const TABLE_FORMATS = ['iceberg', 'delta', 'hudi'] as const;
export type TableFormat = (typeof TABLE_FORMATS)[number];

export const FORMAT_NAMES: Record<TableFormat, string> = { iceberg: 'Iceberg', delta: 'Delta Lake', hudi: 'Hudi' };

export function isTableFormat(text: string): text is TableFormat {
  return TABLE_FORMATS.some((format) => format === text);
}
