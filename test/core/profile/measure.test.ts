import { Readable } from 'node:stream';
import { expect, test } from '@jest/globals';
import { chooseParts } from '../../../src/core/profile/log/parts.ts';
import { measureLog } from '../../../src/core/profile/measure.ts';
import { eventLogOf, queryOf, type Task } from '../../support/event-logs.ts';

const partOf = (name: string, text = '') => ({ name, open: async () => Readable.from([Buffer.from(text)]) });
const measure = (...log: Parameters<typeof eventLogOf>) => measureLog([partOf('log', eventLogOf(...log))]);
const many = (count: number, task: Task): Task[] => Array(count).fill(task);
const executor = (id: string) => ({
  Event: 'SparkListenerExecutorAdded',
  Timestamp: 0,
  'Executor ID': id,
  'Executor Info': { 'Total Cores': 4 },
});
const removal = (id: string) => ({ Event: 'SparkListenerExecutorRemoved', Timestamp: 1000, 'Executor ID': id });
const fourCoresATask = {
  Event: 'SparkListenerResourceProfileAdded',
  'Resource Profile Id': 0,
  'Task Resource Requests': { cpus: { Amount: 4 } },
};
const TEN_MINUTES = { milliseconds: 600_000 };

test.each([
  ['heavy garbage collection', many(4, { milliseconds: 20_000, gcMilliseconds: 7000 }), [], ['gc']],
  ['a pause in a short stage', many(4, { milliseconds: 900, gcMilliseconds: 700 }), [], []],
  ['a slow task with no more rows', [...many(9, { rowsRead: 5000 }), { rowsRead: 5000, milliseconds: 90_000 }], [], []],
  ['one task on eight cores', [TEN_MINUTES], [executor('1'), executor('2')], ['idle-executors']],
  ['busy cores', many(7, TEN_MINUTES), [executor('1'), executor('2')], []],
  ['an executor that was given back', many(2, TEN_MINUTES), [executor('1'), executor('2'), removal('2')], []],
  ['tasks that take four cores each', many(2, TEN_MINUTES), [fourCoresATask, executor('1'), executor('2')], []],
] as [string, Task[], object[], string[]][])('findings for %s', async (_, tasks, events, kinds) => {
  expect((await measure(tasks, { events, ...TEN_MINUTES })).findings.map(({ kind }) => kind)).toEqual(kinds);
});

test.each([
  ['ReplaceData', 'ReplaceData IcebergWrite(table=glue.shop.orders, format=PARQUET)', ['glue.shop.orders'], /MERGE/],
  [
    'Execute InsertIntoHiveTable',
    'Execute InsertIntoHiveTable `spark_catalog`.`shop`.`orders`, serde, [day=Some(hidden)]',
    ['shop.orders'],
    /^$/,
  ],
  [
    'Execute InsertIntoHadoopFsRelationCommand',
    'Execute InsertIntoHadoopFsRelationCommand s3a://key:hid/den@lake/a b, false, CSV, [x=hidden], Append, [id]',
    ['s3a://lake/a b'],
    /^$/,
  ],
  [
    'Execute SaveIntoDataSourceCommand',
    'Execute SaveIntoDataSourceCommand Jdbc, Map(url -> hidden, x -> MyWrite(table=hidden)), Append',
    [],
    /^$/,
  ],
])('of the write %s, only the target is kept', async (node, text, targets, note) => {
  const profile = await measure([{ rowsWritten: 500 }], { events: [queryOf(node, text)] });
  expect([profile.rowsWritten, profile.outputs.map(({ target }) => target)]).toEqual([500, targets]);
  expect(profile.notes.join()).toMatch(note);
  expect(JSON.stringify(profile)).not.toMatch(/hid.?den/);
});

test('a connector that reports no rows gets a note', async () => {
  const { notes } = await measure([{ rowsRead: 5 }], { events: [queryOf('AppendData', 'AppendData NoopWrite$@1')] });
  expect(notes).toEqual([expect.stringContaining('reported no rows')]);
});

test.each([
  ['SortMergeJoin(skew=true) [cast(b#1 as bigint)], [a#2L], LeftOuter, (c#3 = hidden)', 'left outer join on a, b'],
  ['SortMergeJoin [concat(a#1, hidden#7)], [b#2], Inner', 'inner join on an expression'],
])('the join %s is named without its literals', async (text, name) => {
  const { joins } = await measure([], { events: [queryOf(text.split(' ')[0] ?? '', text)] });
  expect(joins).toEqual([{ name, strategy: 'SortMergeJoin' }]);
});

test.each([
  [['application_1_0001_2', 'application_1_0001_10.inprogress'], ['application_1_0001_10.inprogress']],
  [['spark-a.zstd.inprogress', 'spark-a.zstd', '.keep'], ['spark-a.zstd']],
  [['v2_a/events_10_a', 'v2_a/appstatus_a.inprogress'], 'lacks its file number 1'],
  [['v2_a/events_1_a.compact', 'v2_a/events_2_a'], 'compacted'],
])('of the files %j, the log is %j', (names, expected) => {
  const choose = () =>
    chooseParts(
      names.map((name) => partOf(name)),
      'here',
    ).map(({ name }) => name);
  if (typeof expected === 'string') expect(choose).toThrow(expected);
  else expect(choose()).toEqual(expected);
});
