import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { HttpRequest } from '@smithy/core/protocols';
import type { Transport } from '../../../io/aws/transport.ts';
import type { PackageFile } from '../manifest.ts';
import { MANIFEST_TYPE } from './reference.ts';

/** One repository of a registry that speaks the OCI distribution API. */
export interface Repository {
  /** Such as `https://host/v2/name/`. */
  url: URL;
  /** For HTTP basic authentication. */
  token: string;
  transport: Transport;
}

interface Call {
  method: string;
  /** Absolute, or relative to the repository. */
  url: string | URL;
  headers?: Record<string, string>;
  body?: Uint8Array | Readable;
  /** An HTTP status to accept besides 2xx. */
  tolerated?: number;
}

interface Reply {
  status: number;
  location: URL;
}

const NOT_FOUND = 404;

/** Shaped as the SDK's errors are, so that the same rules retry and explain it. */
function registryError(status: number, body: string): Error {
  const field = (name: string): string | undefined =>
    new RegExp(`"${name}":\\s*"((?:[^"\\\\]|\\\\.)*)"`).exec(body)?.[1];
  const error = new Error(field('message') ?? `HTTP ${status}`);
  return Object.assign(error, { name: field('code') ?? 'Error', $metadata: { httpStatusCode: status } });
}

async function send(repository: Repository, call: Call, abortSignal: AbortSignal): Promise<Reply> {
  const url = new URL(call.url, repository.url);
  // An upload may be sent on to a storage host, which must not get the password.
  const credentials = url.origin === repository.url.origin && { authorization: `Basic ${repository.token}` };
  const request = new HttpRequest({
    method: call.method,
    protocol: url.protocol,
    hostname: url.hostname,
    port: url.port ? Number(url.port) : undefined,
    path: `${url.pathname}${url.search}`,
    headers: { host: url.host, 'content-length': '0', ...credentials, ...call.headers },
    body: call.body,
  });
  const { response } = await repository.transport.handle(request, { abortSignal });
  const body = response.body instanceof Readable ? await text(response.body) : '';
  const status = response.statusCode;
  if (status >= 400 && status !== call.tolerated) throw registryError(status, body);
  return { status, location: new URL(response.headers.location ?? '', url) };
}

export async function has(
  repository: Repository,
  kind: 'blobs' | 'manifests',
  { sha256 }: PackageFile,
  signal: AbortSignal,
): Promise<boolean> {
  const call = { method: 'HEAD', url: `${kind}/sha256:${sha256}`, headers: { accept: MANIFEST_TYPE } };
  return (await send(repository, { ...call, tolerated: NOT_FOUND }, signal)).status !== NOT_FOUND;
}

/** Opens an upload, sends the bytes and commits them, as the docker client does. The registry checks the digest. */
export async function putBlob(
  repository: Repository,
  { sha256, size }: PackageFile,
  content: AsyncIterable<Uint8Array>,
  signal: AbortSignal,
): Promise<void> {
  const opened = await send(repository, { method: 'POST', url: 'blobs/uploads/' }, signal);
  const headers = { 'content-type': 'application/octet-stream', 'content-length': String(size) };
  const body = Readable.from(content, { objectMode: false });
  // A pipe does not pass on the failure of its source.
  const unreadable = new Promise<never>((_, reject) => body.on('error', reject));
  const sending = send(repository, { method: 'PATCH', url: opened.location, headers, body }, signal);
  const { location } = await Promise.race([sending, unreadable]).finally(() => body.destroy());
  location.search += `${location.search ? '&' : ''}digest=sha256%3A${sha256}`;
  await send(repository, { method: 'PUT', url: location }, signal);
}

export async function putManifest(
  repository: Repository,
  tag: string,
  body: Uint8Array,
  signal: AbortSignal,
): Promise<void> {
  const headers = { 'content-type': MANIFEST_TYPE, 'content-length': String(body.length) };
  await send(repository, { method: 'PUT', url: `manifests/${tag}`, headers, body }, signal);
}
