import { formatBytes, formatDuration } from '../../io/reporting/format.ts';
import { blocks, bullets, heading, table } from '../../io/reporting/markdown.ts';
import type { Profile } from './profile.ts';
import { formatCount } from './profile.ts';

const STAGES_SHOWN = 5;
const OUTPUTS_SHOWN = 20;
const BAR_WIDTH = 20;

/** A header and its rows, for a summary or a terminal. */
export type TextRows = [header: string[], ...rows: string[][]];

function bar(amount: number, most: number): string {
  return '█'.repeat(Math.max(1, Math.round((BAR_WIDTH * amount) / Math.max(1, most))));
}

function rowsAndBytes(rows: number, bytes: number): string {
  return `${formatCount(rows)} ${rows === 1 ? 'row' : 'rows'} (${formatBytes(bytes)})`;
}

export function profileTables(profile: Profile): TextRows[] {
  const { outputs, sparkStages, tasks, failedTasks } = profile;
  const tables: TextRows[] = [
    [
      ['Read', 'Written', 'Shuffled', 'Spilled', 'Tasks'],
      [
        rowsAndBytes(profile.rowsRead, profile.bytesRead),
        rowsAndBytes(profile.rowsWritten, profile.bytesWritten),
        formatBytes(profile.shuffleBytes),
        formatBytes(profile.spillBytes),
        `${formatCount(tasks)}${failedTasks > 0 ? `, and ${formatCount(failedTasks)} failed` : ''}`,
      ],
    ],
    [
      ['Output', 'Rows', 'Size', 'Files'],
      ...outputs
        .slice(0, OUTPUTS_SHOWN)
        .map(({ target, rows, bytes, files }) => [
          target,
          formatCount(rows),
          formatBytes(bytes),
          files === undefined ? '' : formatCount(files),
        ]),
      ...(outputs.length > OUTPUTS_SHOWN ? [['Smaller outputs are not shown.', '', '', '']] : []),
    ],
    [
      ['Slowest Spark stages', 'Tasks', 'Shuffled', 'Time', ''],
      ...sparkStages
        .slice(0, STAGES_SHOWN)
        .map(({ id, name, tasks, shuffleBytes, milliseconds }) => [
          `${id}: ${name}`,
          formatCount(tasks),
          formatBytes(shuffleBytes),
          formatDuration(milliseconds),
          bar(milliseconds, sparkStages[0]?.milliseconds ?? 0),
        ]),
    ],
  ];
  return tables.filter((rows) => rows.length > 1);
}

/** The findings, then the notes. */
export function remarksOn({ findings, notes }: Profile): string[] {
  return [...findings.map(({ evidence, remedy }) => `${evidence} ${remedy}`), ...notes];
}

/** For a log, which shows no summary. */
export function profileLine({ rowsRead, bytesRead, rowsWritten, bytesWritten, shuffleBytes }: Profile): string {
  return `Read ${rowsAndBytes(rowsRead, bytesRead)}, wrote ${rowsAndBytes(rowsWritten, bytesWritten)} and shuffled ${formatBytes(shuffleBytes)}.`;
}

export function markdownTable([header, ...rows]: TextRows): string {
  return table(header, rows);
}

export function profileSummary(profile: Profile): string {
  return blocks(heading('Profile', 4), ...profileTables(profile).map(markdownTable), bullets(remarksOn(profile)));
}
