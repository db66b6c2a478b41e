import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { provenanceTags } from '../../../src/core/pipeline/provenance.ts';
import { parseS3Uri, s3Uri } from '../../../src/io/aws/s3-uri.ts';
import { tagProblems, tagValue } from '../../../src/io/aws/tags.ts';

const anyText = fc.string({ unit: 'binary', maxLength: 400, size: 'max' });

test.each([
  ['s3://data/a b/#1%20', { bucket: 'data', key: 'a b/#1%20' }],
  ['s3n://data/logs/', { bucket: 'data', key: 'logs/' }],
  ['s3://data', { bucket: 'data', key: '' }],
  ['s3:///key', undefined],
  ['data/key', undefined],
])('%s is read', (uri, location) => {
  expect(parseS3Uri(uri)).toEqual(location);
});

test('any key survives being written as a URI', () => {
  const survives = (key: string) => parseS3Uri(s3Uri({ bucket: 'data', key }))?.key === key;
  fc.assert(fc.property(anyText, survives), { seed: 1 });
});

test('any text becomes a legal tag value', () => {
  const texts = fc.tuple(fc.constantFrom('', 'aws:', ' AWS:'), anyText).map((parts) => parts.join(''));
  const isLegal = (text: string) => /^(?!aws:)[A-Za-z0-9 /_.:=+@-]{0,256}$/i.test(tagValue(text));
  fc.assert(fc.property(texts, isLegal), { seed: 1 });
});

test("a bot's name and an odd branch are tagged, and unknown fields are left out", () => {
  expect(provenanceTags({ actor: 'dependabot[bot]', branch: 'fix/#12,größe' })).toEqual({
    'emr-actions:actor': 'dependabot_bot_',
    'emr-actions:branch': 'fix/_12_gr__e',
  });
});

test.each([
  [{ team: 'a,b' }, 'The value of the tag "team" holds ",".'],
  [{ 'aws:team': 'a' }, 'The key of the tag "aws:team" starts with "aws:".'],
  [{ team: 'a'.repeat(257) }, 'The value of the tag "team" is over 256 characters long.'],
  [Object.fromEntries(Array.from({ length: 52 }, (_, index) => [`k${index}`, ''])), 'There are more than 50 tags.'],
])("a user's own illegal tag is refused (%#)", (tags, problem) => {
  expect(tagProblems(tags).map((found) => found.problem)).toEqual([problem]);
});

test('letters of other scripts are refused only where the service does', () => {
  expect([tagProblems({ a: 'é' }, 'unicode').length, tagProblems({ a: 'é' }).length]).toEqual([0, 1]);
});
