import { UserError } from '../../io/reporting/errors.ts';
import type { ChangeAction, ResourceChange } from './changes.ts';

/** The resource types that hold data, or the key to it, by service. */
const HOLDS_DATA: Readonly<Record<string, readonly string[]>> = {
  Backup: ['BackupVault'],
  Cassandra: ['Keyspace', 'Table'],
  CodeArtifact: ['Repository'],
  CodeCommit: ['Repository'],
  Cognito: ['UserPool'],
  DocDB: ['DBCluster'],
  DocDBElastic: ['Cluster'],
  DSQL: ['Cluster'],
  DynamoDB: ['Table', 'GlobalTable'],
  EC2: ['Volume'],
  ECR: ['Repository', 'PublicRepository'],
  EFS: ['FileSystem'],
  ElastiCache: ['CacheCluster', 'ReplicationGroup', 'ServerlessCache'],
  Elasticsearch: ['Domain'],
  EMR: ['Cluster'],
  FSx: ['FileSystem', 'Volume'],
  Glue: ['Database', 'Table', 'Registry', 'Schema'],
  Kinesis: ['Stream'],
  KMS: ['Key', 'ReplicaKey'],
  Logs: ['LogGroup'],
  MemoryDB: ['Cluster'],
  MSK: ['Cluster', 'ServerlessCluster'],
  Neptune: ['DBCluster'],
  NeptuneGraph: ['Graph'],
  OpenSearchServerless: ['Collection'],
  OpenSearchService: ['Domain'],
  RDS: ['DBCluster', 'DBInstance'],
  Redshift: ['Cluster'],
  RedshiftServerless: ['Namespace'],
  S3: ['Bucket'],
  S3Express: ['DirectoryBucket'],
  S3Tables: ['TableBucket', 'Namespace', 'Table'],
  S3Vectors: ['VectorBucket', 'Index'],
  SecretsManager: ['Secret'],
  Serverless: ['SimpleTable'],
  SQS: ['Queue'],
  Timestream: ['Database', 'Table', 'InfluxDBInstance'],
};

const FATES: Partial<Record<ChangeAction, string>> = {
  remove: 'would be deleted',
  replace: 'would be replaced by an empty one',
  'may-replace': 'may be replaced by an empty one',
};

/** A replacement counts even when the old resource is retained, since the application no longer sees its data. */
export function losesData({ action, type, retained }: ResourceChange): boolean {
  const [, service = '', name = ''] = type.split('::');
  const holdsData = type.startsWith('AWS::') && HOLDS_DATA[service]?.includes(name);
  return Boolean(holdsData && FATES[action] && !(action === 'remove' && retained));
}

function describeLoss({ action, path, type, physicalId, replacedBy }: ResourceChange): string {
  const cause = replacedBy.length > 0 ? `, because ${replacedBy.join(' and ')} changes` : '';
  return `  ${path} (${[type, physicalId].filter(Boolean).join(' ')}) ${FATES[action]}${cause}`;
}

export function guardData(stackName: string, changes: readonly ResourceChange[], allowed: boolean): void {
  const losses = changes.filter(losesData);
  if (allowed || losses.length === 0) return;
  throw new UserError(
    [`Stack ${stackName} was left as it is, because data would be lost:`, ...losses.map(describeLoss)].join('\n'),
    {
      title: 'Data would be lost',
      remedy:
        'If that is intended, set "allow-data-loss: true" for this run. To keep a resource that leaves the stack, deploy it with "DeletionPolicy: Retain" first.' +
        (losses.some(({ path, action }) => path.includes('/') && action !== 'remove')
          ? ' If a nested stack only seems to change, set "nested-change-sets: false".'
          : ''),
    },
  );
}
