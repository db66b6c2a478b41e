export type Tags = Readonly<Record<string, string>>;

export interface TagProblem {
  key: string;
  problem: string;
  remedy: string;
}

export const MAX_TAGS = 50;
const MAX_KEY_LENGTH = 128;
const MAX_VALUE_LENGTH = 256;
const RESERVED = /^aws:/i;

// EMR Serverless takes ASCII only. The other services take the letters and digits of any script.
const FORBIDDEN = { ascii: /[^A-Za-z0-9 /_.:=+@-]/gu, unicode: /[^\p{L}\p{N}\p{Z}/_.:=+@-]/gu };

/** Any text, such as a branch or `dependabot[bot]`, as a value that every service accepts. */
export function tagValue(text: string): string {
  return text.replace(FORBIDDEN.ascii, '_').trim().replace(RESERVED, 'aws_').slice(0, MAX_VALUE_LENGTH);
}

function faultOf(text: string, limit: number, forbidden: RegExp): string | undefined {
  const [character] = text.match(forbidden) ?? [];
  if (character) return `holds ${JSON.stringify(character)}`;
  if (RESERVED.test(text)) return 'starts with "aws:"';
  return text.length > limit ? `is over ${limit} characters long` : undefined;
}

/** Why AWS would refuse the user's tags. We report that, and never alter a user's tag to make it fit. */
export function tagProblems(tags: Tags, alphabet: keyof typeof FORBIDDEN = 'ascii'): TagProblem[] {
  const remedy = `Use up to ${MAX_TAGS} tags of letters, digits, spaces and "/_.:=+@-", with keys of up to ${MAX_KEY_LENGTH} characters and values of up to ${MAX_VALUE_LENGTH}.`;
  return Object.entries(tags).flatMap(([key, value], index) => {
    const keyFault = key === '' ? 'is empty' : faultOf(key, MAX_KEY_LENGTH, FORBIDDEN[alphabet]);
    const valueFault = faultOf(value, MAX_VALUE_LENGTH, FORBIDDEN[alphabet]);
    const problem =
      (keyFault && `The key of the tag "${key}" ${keyFault}.`) ||
      (valueFault && `The value of the tag "${key}" ${valueFault}.`) ||
      (index === MAX_TAGS && `There are more than ${MAX_TAGS} tags.`);
    return problem ? [{ key, problem, remedy }] : [];
  });
}
