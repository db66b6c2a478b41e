import { gunzipSync } from 'node:zlib';
import { CloudWatchLogsClient, DescribeLogStreamsCommand } from '@aws-sdk/client-cloudwatch-logs';
import { GetObjectCommand, ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { applicationId, bucket, poll, stackName } from './jobs.ts';
import { type Seen, seenIn } from './probe-job.ts';

export const s3 = new S3Client({});
const logs = new CloudWatchLogsClient({});

const LATE_LOG_MINUTES = 2;

async function objectNames(): Promise<string[]> {
  const { Contents = [] } = await s3.send(new ListObjectsV2Command({ Bucket: bucket, Prefix: 'logs/' }));
  return Contents.map(({ Key }) => String(Key));
}

async function streamNames(): Promise<string[]> {
  const { logStreams = [] } = await logs.send(new DescribeLogStreamsCommand({ logGroupName: stackName }));
  return logStreams.map(({ logStreamName }) => String(logStreamName));
}

/** Searches all names, so that a layout other than the expected one is reported instead of missed. */
function driverLogs(list: () => Promise<string[]>, jobRunId: string, count: number): Promise<string[]> {
  return poll(`the driver's stdout of ${jobRunId}`, LATE_LOG_MINUTES, async () => {
    const names = (await list()).filter((name) => name.includes(jobRunId) && /driver.*stdout/i.test(name));
    return names.length >= count ? names.sort() : undefined;
  });
}

export async function logNames(where: 's3' | 'cloudwatch', jobRunId: string, attempts = 1): Promise<string[]> {
  const names = await driverLogs(where === 's3' ? objectNames : streamNames, jobRunId, attempts);
  return names.map((name) => name.replace(applicationId, 'APP').replace(jobRunId, 'JOB'));
}

export async function seenBy(jobRunId: string): Promise<Seen> {
  const [Key] = await driverLogs(objectNames, jobRunId, 1);
  return poll("the probe job's output", LATE_LOG_MINUTES, async () => {
    const { Body } = await s3.send(new GetObjectCommand({ Bucket: bucket, Key }));
    return seenIn(gunzipSync((await Body?.transformToByteArray()) ?? '').toString());
  });
}
