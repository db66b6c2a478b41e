import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { S3 } from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { PROD, STAGING, useSandbox } from '../support/sandbox.ts';

const sandbox = useSandbox();
const sha256 = (data: string | Buffer) => createHash('sha256').update(data).digest('base64');
const Bucket = 'artifacts';
let s3: S3;

beforeAll(async () => {
  s3 = new S3({ ...sandbox.clientConfig(), maxAttempts: 1 });
  await sandbox.createBucket(Bucket);
});

describe("the sandbox's S3", () => {
  test.each(['a b/ü+%2F?#.txt', 'folder/', 'twice//slashed', 'year=2013/part-0'])('keeps the key %s', async (key) => {
    await sandbox.putObject(Bucket, key, 'content');
    expect(await sandbox.keys(Bucket, key)).toEqual([key]);
    expect(String(await sandbox.getObject(Bucket, key))).toBe('content');
  });

  test('lets exactly one of many writers create a key', async () => {
    const write = (_: unknown, index: number) =>
      s3.putObject({ Bucket, Key: 'once', Body: `${index}`, IfNoneMatch: '*' });
    const results = await Promise.allSettled(Array.from({ length: 12 }, write));
    const outcomes = results.map((result) => (result.status === 'fulfilled' ? 'written' : result.reason.name));
    expect(outcomes.sort()).toEqual([...Array(11).fill('PreconditionFailed'), 'written']);
  });

  test('replaces an object only while its ETag matches', async () => {
    const { ETag } = await s3.putObject({ Bucket, Key: 'record', Body: 'one' });
    await s3.putObject({ Bucket, Key: 'record', Body: 'two', IfMatch: ETag });
    await expect(s3.putObject({ Bucket, Key: 'record', Body: 'three', IfMatch: ETag })).rejects.toMatchObject({
      name: 'PreconditionFailed',
    });
    expect(String(await sandbox.getObject(Bucket, 'record'))).toBe('two');
  });

  test('refuses content that does not match its SHA-256, and keeps one that does', async () => {
    const object = { Bucket, Key: 'checked', ChecksumSHA256: sha256('right') };
    await expect(s3.putObject({ ...object, Body: 'wrong' })).rejects.toMatchObject({ name: 'BadDigest' });
    await s3.putObject({ ...object, Body: 'right' });
    expect(await s3.headObject({ Bucket, Key: 'checked', ChecksumMode: 'ENABLED' })).toMatchObject({
      ChecksumSHA256: sha256('right'),
      ContentLength: 5,
    });
  });

  test('takes a stream with a trailing checksum, and serves ranges of it', async () => {
    const data = randomBytes(300_000);
    const Body = Readable.from([data.subarray(0, 100_000), data.subarray(100_000)]);
    await s3.putObject({ Bucket, Key: 'streamed', Body, ContentLength: data.length, ChecksumAlgorithm: 'SHA256' });
    const head = await s3.headObject({ Bucket, Key: 'streamed', ChecksumMode: 'ENABLED' });
    expect([head.ChecksumSHA256, head.ContentEncoding]).toEqual([sha256(data), undefined]);
    const range = await s3.getObject({ Bucket, Key: 'streamed', Range: 'bytes=10-19' });
    expect(await range.Body?.transformToString('hex')).toBe(data.subarray(10, 20).toString('hex'));
    const tail = await s3.getObject({ Bucket, Key: 'streamed', Range: 'bytes=-8' });
    expect(await tail.Body?.transformToString('hex')).toBe(data.subarray(-8).toString('hex'));
    const beyond = s3.getObject({ Bucket, Key: 'streamed', Range: 'bytes=300000-' });
    await expect(beyond).rejects.toMatchObject({ name: 'InvalidRange' });
  });

  test('joins a multipart upload and gives it the checksum of its parts', async () => {
    const Body = randomBytes(6 * 2 ** 20);
    await new Upload({ client: s3, params: { Bucket, Key: 'large', Body, ChecksumAlgorithm: 'SHA256' } }).done();
    const parts = [Body.subarray(0, 5 * 2 ** 20), Body.subarray(5 * 2 ** 20)].map((part) =>
      Buffer.from(sha256(part), 'base64'),
    );
    const head = await s3.headObject({ Bucket, Key: 'large', ChecksumMode: 'ENABLED' });
    expect(head.ChecksumSHA256).toBe(`${sha256(Buffer.concat(parts))}-2`);
    expect(sha256(await sandbox.getObject(Bucket, 'large'))).toBe(sha256(Body));
  });

  test('completes a multipart upload only with its checksums and while its conditions hold', async () => {
    const object = { Bucket, Key: 'conditional' };
    const { ETag: current } = await s3.putObject({ ...object, Body: 'old' });
    const { UploadId } = await s3.createMultipartUpload({ ...object, ChecksumAlgorithm: 'SHA256' });
    const part = { ...object, UploadId, PartNumber: 1, Body: 'new' };
    await expect(s3.uploadPart(part)).rejects.toMatchObject({ name: 'InvalidRequest' });
    const { ETag, ChecksumSHA256 } = await s3.uploadPart({ ...part, ChecksumAlgorithm: 'SHA256' });
    const complete = (conditions: object, listed: object = { ChecksumSHA256 }) =>
      s3.completeMultipartUpload({
        ...object,
        UploadId,
        ...conditions,
        MultipartUpload: { Parts: [{ PartNumber: 1, ETag, ...listed }] },
      });
    await expect(complete({}, {})).rejects.toMatchObject({ name: 'InvalidRequest' });
    await expect(complete({ IfNoneMatch: '*' })).rejects.toMatchObject({ name: 'PreconditionFailed' });
    await expect(complete({ IfMatch: '"other"' })).rejects.toMatchObject({ name: 'PreconditionFailed' });
    await complete({ IfMatch: current });
    expect(String(await sandbox.getObject(Bucket, 'conditional'))).toBe('new');
  });

  test("keeps a bucket from other accounts until the bucket's policy lets them in", async () => {
    const shared = await sandbox.createBucket();
    await sandbox.putObject(shared, 'open/file', 'shared');
    await sandbox.createBucket('theirs', { account: PROD });
    const other = new S3(sandbox.clientConfig({ account: PROD }));
    const copy = () => other.copyObject({ Bucket: 'theirs', Key: 'copy', CopySource: `${shared}/open/file` });
    await expect(other.getObject({ Bucket: shared, Key: 'open/file' })).rejects.toMatchObject({ name: 'AccessDenied' });
    await expect(copy()).rejects.toMatchObject({ name: 'AccessDenied' });
    await expect(sandbox.createBucket(shared, { account: PROD })).rejects.toMatchObject({
      name: 'BucketAlreadyExists',
    });

    const Statement = [
      { Effect: 'Allow', Principal: { AWS: PROD }, Action: 's3:GetObject', Resource: `arn:aws:s3:::${shared}/open/*` },
    ];
    await s3.putBucketPolicy({ Bucket: shared, Policy: JSON.stringify({ Statement }) });
    await copy();
    expect(String(await sandbox.getObject('theirs', 'copy', { account: PROD }))).toBe('shared');
    expect(String(await sandbox.getObject(shared, 'open/file', { account: PROD }))).toBe('shared');
    await sandbox.putObject(shared, 'still-the-owners', 'own');
    await expect(other.listObjectsV2({ Bucket: shared })).rejects.toMatchObject({ name: 'AccessDenied' });
  });

  test('counts as TLS for a policy that demands it', async () => {
    const strict = await sandbox.createBucket();
    const Condition = { Bool: { 'aws:SecureTransport': false } };
    const Policy = JSON.stringify({
      Statement: [{ Effect: 'Deny', Principal: '*', Action: 's3:*', Resource: `arn:aws:s3:::${strict}/*`, Condition }],
    });
    await s3.putBucketPolicy({ Bucket: strict, Policy });
    await sandbox.putObject(strict, 'file', 'text');
    expect(await s3.getBucketPolicy({ Bucket: strict })).toMatchObject({ Policy });
  });

  test('checks the expected owner', async () => {
    await s3.listObjectsV2({ Bucket, ExpectedBucketOwner: STAGING });
    await expect(s3.listObjectsV2({ Bucket, ExpectedBucketOwner: PROD })).rejects.toMatchObject({
      name: 'AccessDenied',
    });
  });
});
