import type { AwsSession } from './session.ts';

type Page<T> = readonly [items: T[] | undefined, next: string | undefined];

/** Every item of a paged list, or those up to the first page that is `enough`. A page may be empty and not the last. */
export async function allPages<T>(
  aws: AwsSession,
  signal: AbortSignal,
  fetchPage: (token: string | undefined, signal: AbortSignal) => Promise<Page<T>>,
  enough: (item: T) => boolean = () => false,
): Promise<T[]> {
  const all: T[] = [];
  let token: string | undefined;
  do {
    const [items = [], next] = await aws.retry((abortSignal) => fetchPage(token, abortSignal), { signal });
    all.push(...items);
    token = items.some(enough) ? undefined : next;
  } while (token);
  return all;
}

/** Asserts that a reply has this part. A missing one counts as a server fault, so the call is retried. */
export function present<T>(value: T | undefined): T {
  if (value !== undefined) return value;
  throw Object.assign(new Error('The reply was empty.'), { name: 'InternalFailure' });
}
