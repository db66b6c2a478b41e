import type { Config } from '../settings/config.ts';
import { textsOf } from '../settings/raw.ts';
import type { TableFormat } from './formats.ts';
import { isTableFormat } from './formats.ts';

/** Each format that any job of the file turns on, in any stage. One package and one run of the tests serve them all. */
export function formatsInFile(config: Config): TableFormat[] {
  const places = [config, ...config.stages.values()].flatMap(({ keys, sections, jobs }) => [
    keys,
    sections.get('submit-job'),
    ...[...jobs.values()].map((job) => job.keys),
  ]);
  const typed = places.flatMap((keys) => keys?.get('table-formats')?.value ?? []).flatMap((raw) => textsOf(raw));
  return [...new Set(typed.flatMap(({ text }) => text.toLowerCase().split(/[\s,]+/)).filter(isTableFormat))];
}
