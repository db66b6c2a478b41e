import type { HttpRequest } from '@smithy/core/protocols';

export interface Reply {
  status?: number;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
}

export interface Call {
  request: HttpRequest;
  body: Buffer;
  /** The simulated process that sent it. */
  caller: string;
}

export interface Operation {
  name: string;
  /** Whether it changes anything. Writes are few, so they have a list of faults of their own. */
  writes?: boolean;
  /** Takes effect and replies. It may throw a ServiceError. */
  perform(): Reply;
  /** The least that the service could validly say. Without it, the fault "empty" leaves the reply alone. */
  emptyReply?: Reply;
}

export interface FakeService {
  protocol: 'json' | 'query' | 's3';
  route(call: Call): Operation;
}

export class ServiceError extends Error {
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message = code) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

export function json(value: unknown): Reply {
  return { headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) };
}

export function errorReply(protocol: FakeService['protocol'], { status, code, message }: ServiceError): Reply {
  if (protocol === 'json') {
    return { status, headers: { 'x-amzn-errortype': code }, body: JSON.stringify({ __type: code, message }) };
  }
  const error = `<Error><Code>${code}</Code><Message>${message}</Message></Error>`;
  return { status, body: protocol === 's3' ? error : `<ErrorResponse>${error}</ErrorResponse>` };
}

/** One page of a list. With a `size`, pages are that small and each is preceded by an empty one. */
export function paged<T>(items: T[], token: unknown, size?: number): { items: T[]; next: string | undefined } {
  if (!size) return { items, next: undefined };
  const step = Number(token ?? 0);
  const start = Math.floor(step / 2) * size;
  if (step % 2 === 0) return { items: [], next: `${step + 1}` };
  return { items: items.slice(start, start + size), next: start + size < items.length ? `${step + 1}` : undefined };
}
