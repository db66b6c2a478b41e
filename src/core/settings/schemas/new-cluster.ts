import { list, record } from '../collection-fields.ts';
import { boolean, choice, decimal, duration, integer, matching, scalar, text } from '../scalar-fields.ts';
import { architectureInput } from './common.ts';

const INSTANCE_TYPE = matching(/^[a-z][a-z0-9-]*\.[a-z0-9-]+$/, 'Write an EC2 instance type, such as r6g.4xlarge.');
const SUBNETS = matching(
  /^subnet-[0-9a-z]+(\s*,\s*subnet-[0-9a-z]+)*$/,
  'Write subnet ids, such as subnet-0a1b2c3d4e5f6a7b8.',
);
const FRACTION = { min: 0.01, max: 0.99 };

const sizingKeys = {
  'min-memory-gb': integer(
    { min: 1, max: 1_000_000 },
    { description: 'The least memory, in GiB, of all worker nodes together.', default: '32' },
  ),
  'min-vcpus': integer(
    { min: 1, max: 100_000 },
    { description: 'The least vCPUs of all worker nodes together.', default: '8' },
  ),
  'instance-family': choice(['memory', 'compute', 'storage', 'general'], {
    description: 'The kind of instance to choose from.',
    default: 'memory',
  }),
  architecture: architectureInput({ description: "The nodes' CPU.", defaultText: "the package's, or `x86_64`" }),
  'executor-vcpus': integer({ min: 1, max: 64 }, { description: 'The vCPUs of one executor.', default: '5' }),
  'system-vcpus': integer({ min: 0, max: 16 }, { description: 'The vCPUs a node leaves to the system.', default: '1' }),
  'memory-overhead': decimal(
    { min: 0.01, max: 0.6 },
    { description: "The share of an executor's memory that is outside the JVM heap, for Python.", default: '0.1' },
  ),
  'partitions-per-vcpu': integer({ min: 1, max: 100 }, { description: 'Sets the parallelism.', default: '2' }),
  'driver-shares': integer(
    { min: 1, max: 8 },
    { description: "How many executors' shares go to the driver.", default: '1' },
  ),
  'memory-fraction': decimal(FRACTION, { description: '`spark.memory.fraction`.', default: '0.75' }),
  'storage-fraction': decimal(FRACTION, { description: '`spark.memory.storageFraction`.', default: '0.5' }),
};

export const newClusterInput = record(
  {
    ...sizingKeys,
    'primary-instance-type': scalar(INSTANCE_TYPE, {
      description: "The primary node's instance type.",
      defaultText: '`m5.xlarge`, `m6i.xlarge` in regions without it, or `m6g.xlarge` on arm64',
    }),
    market: choice(['on-demand', 'spot'], {
      description: 'How the worker nodes are bought. The primary node is always on demand.',
      default: 'on-demand',
    }),
    subnets: list({ description: 'The subnets that EMR may choose from.', late: true }, SUBNETS),
    'security-groups': list({ description: 'Further security groups for every node.', late: true }),
    'service-role': text({ description: 'The role that EMR acts as.', default: 'EMR_DefaultRole_V2', late: true }),
    'instance-profile': text({ description: "The nodes' profile.", default: 'EMR_EC2_DefaultRole', late: true }),
    'security-configuration': text({ description: 'The name of an EMR security configuration.', late: true }),
    'bootstrap-scripts': list({
      description: 'Scripts to run on every node, each a local file or an S3 URI followed by its arguments.',
      late: true,
    }),
    'keep-alive': boolean({
      description: 'Leave the cluster running for later steps, until `terminate-cluster` or `idle-timeout` ends it.',
      default: 'false',
    }),
    'idle-timeout': duration({ description: 'EMR ends the cluster once it has been idle this long.', default: '30m' }),
  },
  { description: 'Create an EMR on EC2 cluster for the job, and terminate it afterwards.', late: true },
);
