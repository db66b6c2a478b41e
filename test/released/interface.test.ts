import { expect, test } from '@jest/globals';
import { interfaceFacts, recordedFacts } from '../../scripts/generate/interface.ts';

const [current, recorded] = [interfaceFacts(), recordedFacts()];

test('every input, output, key, flag and parameter that was released still holds', () => {
  expect(recorded.filter((fact) => !current.includes(fact))).toEqual([]);
});

test('every part of the interface is on record ("npm run bundle" adds new ones)', () => {
  expect(current.filter((fact) => !recorded.includes(fact))).toEqual([]);
});
