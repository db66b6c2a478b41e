import { TABLE_FORMATS } from '../../tables/formats.ts';
import { list, map, records } from '../collection-fields.ts';
import { choice, matching, scalar, text } from '../scalar-fields.ts';
import { S3_LOCATION } from './tables.ts';

const DATABASE = matching(/^[\w-]{1,255}$/, 'Write the name of a database, in letters, digits and underscores.');
const TABLE = matching(/^[\w-]+\.[\w-]+$/, 'Write DATABASE.TABLE, in letters, digits and underscores.');
const QUEUE_OR_TOPIC = matching(/^[\w-]{1,256}(\.fifo)?$/, 'Write its name, and not its URL or ARN.');
const KEY = matching(
  /^[^:]+(:[SNB])?$/,
  'Write an attribute\'s name, with ":N" after a number or ":B" after binary data.',
);

const own = { sectionOnly: true } as const;

/** The keys of `rehearse` that describe what the real account has outside the stage's stack. */
export const existingInputs = {
  'ssm-parameters': map({ description: 'Values for SSM parameters that exist outside the stack.', ...own }),
  secrets: map({ description: 'Made-up values for secrets that exist outside the stack.', ...own }),
  exports: map({ description: "Values for other stacks' exports.", ...own }),
  databases: list({ description: 'Glue databases that exist outside the stack.', ...own }, DATABASE),
  tables: records(
    {
      name: scalar(TABLE, { description: 'The table, as `db.table`.', required: true, late: true }),
      from: text({ description: 'A CSV or Parquet file, or a folder of them.', required: true }),
      format: choice(['parquet', ...TABLE_FORMATS], { description: 'The format of the table.', default: 'parquet' }),
      location: scalar(S3_LOCATION, {
        description: "The table's S3 folder.",
        defaultText: "in its database's, or in `warehouse`",
        late: true,
      }),
      'partition-by': list({ description: 'The columns that partition it.' }),
    },
    { description: 'Catalog tables to fill after each deploy, each with `name` and `from`.', late: true, ...own },
  ),
  warehouse: scalar(S3_LOCATION, {
    description: 'The S3 folder for those of `tables` that have no other place.',
    late: true,
  }),
  'dynamodb-tables': records(
    {
      name: text({ description: 'The name of the table.', required: true }),
      key: scalar(KEY, { description: 'Its partition key.', required: true }),
      'sort-key': scalar(KEY, { description: 'Its sort key.' }),
    },
    { description: 'DynamoDB tables that exist outside the stack, each with `name` and `key`.', ...own },
  ),
  queues: list({ description: 'SQS queues that exist outside the stack.', ...own }, QUEUE_OR_TOPIC),
  topics: list({ description: 'SNS topics that exist outside the stack.', ...own }, QUEUE_OR_TOPIC),
  jars: map(
    { description: 'Jars that EMR has and the sandbox lacks: the path on EMR, and a local file to stand in.', ...own },
    { keys: matching(/^\/\S+$/, 'Write the absolute path that the jar has on EMR.') },
  ),
};
