import { UserError } from '../../io/reporting/errors.ts';
import { suggestFrom } from '../../io/reporting/suggest.ts';
import { MissingTarget } from './missing-target.ts';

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
  throw new MissingTarget(
    `"${noun}-name" is "${name}", but ${region} has no active ${noun} of that name.`,
    { remedy: suggestFrom(name, names, `${noun}s`) },
    { kind: noun === 'cluster' ? 'ec2' : 'serverless', name },
  );
}
