import { TABLE_FORMATS } from '../../tables/formats.ts';
import { choiceList } from '../collection-fields.ts';
import { choice, type Format, scalar } from '../scalar-fields.ts';

export const S3_LOCATION: Format<string> = {
  read: (typed) => /^s3[an]?(:\/\/[a-z0-9][a-z0-9.-]+(?:\/\S*?)?)\/*$/.exec(typed)?.[1]?.replace(/^/, 's3'),
  remedy: 'Write an S3 URI, such as s3://my-bucket/warehouse.',
};

export const tableInputs = {
  'table-formats': choiceList(TABLE_FORMATS, {
    description: "The table formats to turn on, with the release's own libraries.",
  }),
  catalog: choice(['glue', 'none'], {
    description: 'Where `db.table` is looked up. `glue` is the Glue Data Catalog, and `none` leaves it to `conf`.',
    defaultText: '`none`',
  }),
  warehouse: scalar(S3_LOCATION, {
    description: 'The S3 folder for new databases, and for Iceberg tables whose database has no location.',
    late: true,
  }),
};
