import type { AwsSession } from '../aws/session.ts';
import { UserError } from '../reporting/errors.ts';
import { suggestFrom } from '../reporting/suggest.ts';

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

/** A part of a reply that must be there. Without it the reply counts as a server fault, and is asked for again. */
export function present<T>(value: T | undefined): T {
  if (value !== undefined) return value;
  throw Object.assign(new Error('The reply was empty.'), { name: 'InternalFailure' });
}

interface Named {
  id?: string;
  name?: string;
}

/** The id of the one application or cluster of this name. */
export function onlyNamed(name: string, candidates: Named[], noun: 'application' | 'cluster', region: string): string {
  const ids = candidates.flatMap((candidate) => (candidate.name === name && candidate.id ? [candidate.id] : []));
  if (ids.length > 1) {
    throw new UserError(`"${noun}-name" is "${name}", and ${ids.length} ${noun}s have that name: ${ids.join(', ')}.`, {
      remedy: `Set "${noun}-id" instead.`,
    });
  }
  if (ids[0]) return ids[0];
  const names = [...new Set(candidates.flatMap((candidate) => candidate.name ?? []))];
  throw new UserError(`"${noun}-name" is "${name}", but ${region} has no active ${noun} of that name.`, {
    remedy: suggestFrom(name, names, `${noun}s`),
  });
}
