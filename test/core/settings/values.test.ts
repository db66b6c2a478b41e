import { execFileSync } from 'node:child_process';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseConfig } from '../../../src/core/settings/config-file.ts';
import { quoteWord, splitWords } from '../../../src/io/process/shell-words.ts';
import { UserError } from '../../../src/io/reporting/errors.ts';
import { read } from './schema.ts';

const seeded = { seed: 2013, numRuns: 300 };
const anyText = fc.string({ unit: 'binary' }).filter((text) => !text.includes('${'));

describe('values as people write them', () => {
  test.each([
    ['text', ' 012345678901\n', '012345678901'],
    ['flag', 'TRUE', true],
    ['count', '10', 10],
    ['time', '90s', 90_000],
    ['time', '1h 30m', 5_400_000],
    ['time', '1.5H', 5_400_000],
    ['cpu', 'AArch64', 'arm64'],
    ['list', 'a, b\r\n\r\n c ', ['a, b', 'c']],
    ['list', '["a", 3.10]', ['a', '3.10']],
    ['list', '- no\n- 007', ['no', '007']],
    ['list', '*.json', ['*.json']],
    ['words', `--a "b c" 'd "e"' f\\ g '' $HOME *`, ['--a', 'b c', 'd "e"', 'f g', '', '$HOME', '*']],
    ['words', '--a \\\n  --b', ['--a', '--b']],
    ['words', '[" a ", "{\\"k\\": 1}"]', [' a ', '{"k": 1}']],
    [
      'map',
      'Subnets=a,b\r\n# note\r\nQuery=x=1: y\r\nZip=007\r\nEmpty=',
      { Subnets: 'a,b', Query: 'x=1: y', Zip: '007', Empty: '' },
    ],
    ['map', 'team:cost=1', { 'team:cost': '1' }],
    ['map', 'Query: x=1\nSubnets: [a, b]', { Query: 'x=1', Subnets: 'a,b' }],
    ['map', '{"Version": 3.10, "On": no}', { Version: '3.10', On: 'no' }],
    [
      'data',
      '{a: 5, b: "5", c: 3.10, d: 012, e: true, f: no}',
      { a: 5, b: '5', c: '3.10', d: '012', e: true, f: 'no' },
    ],
    ['record', 'ids: [a]', { size: 2, ids: ['a'] }],
  ] as const)('%s reads %j', (name, typed, expected) => {
    expect(read(name, typed)).toEqual(expected);
  });

  test.each([
    ['flag', 'yes', 'Write true or false.'],
    ['count', '3x', 'Write a whole number from 1 to 10.'],
    ['count', '11', '"count" cannot be "11".'],
    ['time', '30', 'with a unit'],
    ['time', '0s', 'above zero'],
    ['time', '5ms', 'with a unit'],
    ['cpu', 'arm46', 'Did you mean "arm64"?'],
    ['words', '--name "open', 'unclosed quote'],
    ['words', '[{a: 1}]', 'takes a single value, not a map'],
    ['map', 'A=1\nA=2', 'sets A twice'],
    ['map', 'A=1\nhunter2', /^Line 2 of "map" is not KEY=VALUE.\nUse YAML[^2]*$/],
    ['map', 'words', 'takes a map'],
    ['data', 'words', 'takes a map or a list'],
    ['record', 'sise: 1', 'Did you mean "size"?'],
  ] as const)('%s refuses %j', (name, typed, message) => {
    expect(() => read(name, typed)).toThrow(message);
  });
});

describe('properties of the parsers', () => {
  test('quoted words split back into the same words', () => {
    fc.assert(
      fc.property(fc.array(anyText), (words) => expect(splitWords(words.map(quoteWord).join(' '))).toEqual(words)),
      seeded,
    );
  });

  test('words split as the shell splits them', () => {
    const typed = fc.string({ unit: fc.constantFrom('a', 'é', '=', ' ', '\t', '"', "'", '\\'), maxLength: 12 });
    const valid = fc.sample(typed, { ...seeded, numRuns: 1000 }).filter((text) => splitWords(text));
    const script = valid.map((text) => `set -- ${text}\nfor w; do printf '<%s>' "$w"; done; echo`).join('\n');
    const ours = valid.map((text) =>
      splitWords(text)
        ?.map((word) => `<${word}>`)
        .join(''),
    );
    expect(valid.length).toBeGreaterThan(200);
    expect(execFileSync('sh', { input: script, encoding: 'utf8' })).toBe(`${ours.join('\n')}\n`);
  });

  test('JSON lists and maps arrive exactly', () => {
    fc.assert(
      fc.property(fc.array(anyText), fc.dictionary(anyText, anyText), (words, map) => {
        expect(read('words', JSON.stringify(words))).toEqual(words);
        expect(read('map', JSON.stringify(map))).toEqual(map);
      }),
      seeded,
    );
  });

  test('any text gives a value or an error meant for the user', () => {
    const symbols = fc.constantFrom(...'[]{}:,-&*!|>#"\'\\=?% \n\tab1', '<<: ', '${env.A}', 'stages:', '__proto__');
    const names = fc.constantFrom('list', 'words', 'map', 'data', 'record', 'time');
    fc.assert(
      fc.property(names, fc.string({ unit: symbols, maxLength: 20 }), (name, typed) => {
        for (const problem of parseConfig(typed).problems) expect(problem).toBeInstanceOf(UserError);
        try {
          read(name, typed);
        } catch (error) {
          expect(error).toBeInstanceOf(UserError);
        }
      }),
      { ...seeded, numRuns: 3000 },
    );
  });
});
