import { closest, distance } from 'fastest-levenshtein';

/** The known name that `typed` most likely meant, if any is close. */
export function nearest(typed: string, known: readonly string[]): string | undefined {
  const fold = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');
  const folded = known.map(fold);
  if (folded.length === 0) return undefined;
  const best = closest(fold(typed), folded);
  if (distance(fold(typed), best) <= Math.max(2, Math.floor(typed.length / 3))) return known[folded.indexOf(best)];
  return typed.length >= 4 ? known.find((name) => fold(name).includes(fold(typed))) : undefined;
}

/** A remedy for an unknown name: the nearest one, then all of them. `what` is a plural, such as "stages". */
export function suggestFrom(typed: string, known: readonly string[], what: string): string {
  if (known.length === 0) return `There are no ${what}.`;
  const guess = nearest(typed, known);
  return `${guess ? `Did you mean "${guess}"? ` : ''}The ${what} are: ${known.join(', ')}.`;
}
