import { randomUUID } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Values } from '../../../core/settings/schema.ts';
import type { rehearse } from '../../../core/settings/schemas/rehearse.ts';
import { tableConf } from '../../../core/tables/conf.ts';
import type { TableFormat } from '../../../core/tables/formats.ts';
import { TABLE_FORMATS } from '../../../core/tables/formats.ts';
import type { AwsSession } from '../../../io/aws/session.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import type { Sandbox } from '../sandbox/index.ts';
import type { Session } from '../session.ts';
import { asUserError } from './existing.ts';
import { copyToS3, createOpenBucket } from './storage.ts';

type SeedTable = Values<typeof rehearse>['tables'][number];

/** Whether a file, or a folder's files, are CSV or Parquet. */
function kindOfFiles({ name, from }: SeedTable, workspace: string): 'csv' | 'parquet' {
  const path = resolve(workspace, from);
  const found = statSync(path, { throwIfNoEntry: false });
  const names = found?.isDirectory() ? readdirSync(path, { recursive: true, encoding: 'utf8' }) : [path];
  const [kind, other] = (['csv', 'parquet'] as const).filter((type) =>
    names.some((file) => new RegExp(`\\.${type}(\\.gz)?$`, 'i').test(file)),
  );
  if (found && kind && !other) return kind;
  const reason = !found ? 'does not exist' : other ? 'has both CSV and Parquet files' : 'is neither CSV nor Parquet';
  throw new UserError(`The table ${name} cannot be filled from ${from}, which ${reason}.`, {
    remedy: 'Set "from" to a .csv file with a header, a .parquet file, or a folder of one kind.',
  });
}

/** Has Spark fill the seed tables, and write the metadata of the Iceberg tables that the stack declares. */
export async function makeTables(
  aws: AwsSession,
  { tables, warehouse }: Values<typeof rehearse>,
  release: string,
  sandbox: Sandbox,
  context: Session,
): Promise<void> {
  const place = { account: aws.accountId, region: aws.region };
  if (tables.length === 0 && (await sandbox.control<number>('tables/declared', place)) === 0) return;
  const bucket = `rehearsal-tables-${place.account}-${place.region}`;
  const folder = `s3://${bucket}`;
  await createOpenBucket(aws, bucket, [
    ['s3:*', ''],
    ['s3:*', '/*'],
  ]);
  const seeds: object[] = [];
  for (const table of tables) {
    const [kind, source] = [kindOfFiles(table, context.workspace), `${folder}/sources/${randomUUID()}/`];
    await copyToS3(aws, table.from, source, context);
    seeds.push({ ...table, name: table.name.toLowerCase(), kind, source });
  }
  const confOf = (tableFormats: TableFormat[]): object =>
    tableConf({ tableFormats, catalog: 'glue', warehouse: warehouse ?? folder }, { release, isPython: false });
  const conf = {
    parquet: confOf([]),
    ...Object.fromEntries(TABLE_FORMATS.map((format) => [format, confOf([format])])),
  };
  await context.reporter.progress('tables', () =>
    sandbox.control('tables/make', { ...place, release, warehouse, folder, conf, tables: seeds }).catch(asUserError),
  );
  for (const { name, from } of tables) context.reporter.info(`Filled the table ${name} from ${from}.`);
}
