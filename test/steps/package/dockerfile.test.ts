import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { instructionsOf, secretIdsOf, stagesOf } from '../../../src/steps/package/builders/dockerfile-syntax.ts';
import { checkImageSize, checkRelease, imageProblems } from '../../../src/steps/package/builders/image-rules.ts';

test.each<[string, string, string]>([
  ['a flag and a name', 'from --platform=linux/amd64 base:1 as build', 'base:1'],
  ['an earlier stage', 'FROM base:1 AS Build\nFROM other AS tools\nFROM build', 'base:1'],
  ['arguments', 'ARG TAG="1"\nARG NAME=base:${TAG}\nFROM $NAME', 'base:1'],
  ['a given argument', 'ARG EMR_IMAGE=ignored\nFROM ${EMR_IMAGE}', 'given'],
  ['a fallback', 'ARG NAME\nFROM ${NAME:-base:1}', 'base:1'],
  ['a continued line', 'FROM \\\n  # why\n  base:1\nRUN python -c "\\\nfrom os import path"', 'base:1'],
  ['a here-document', "FROM base:1\nRUN python <<'END'\nfrom os import path\nEND\nUSER x", 'base:1'],
])('finds the base of the last stage through %s', (_, text, root) => {
  expect(stagesOf(instructionsOf(text), { EMR_IMAGE: 'given' }).at(-1)?.root).toBe(root);
});

test('finds the secrets that are named like variables', () => {
  const text = 'RUN --mount=type=secret,id=A --mount=id=B_1,type=secret,mode=0444 \\\n --mount=type=cache,id=C true';
  expect(secretIdsOf(instructionsOf(text))).toEqual(['A', 'B_1']);
});

test('gives one stage for each FROM, at its line, whatever lies between', () => {
  const filler = fc.constantFrom('', '# FROM no', 'RUN a \\\n from b', 'COPY <<X /x\nFROM no\nX', '  ENV A=b');
  const property = fc.property(fc.array(fc.array(filler), { minLength: 1 }), (bodies) => {
    const text = bodies.map((body, index) => [`FROM base${index}`, ...body].join('\n')).join('\n');
    const found = stagesOf(instructionsOf(text), {}).map(({ root, line }) => [root, text.split('\n')[line - 1]]);
    expect(found).toEqual(bodies.map((_, index) => [`base${index}`, `FROM base${index}`]));
  });
  fc.assert(property, { seed: 7 });
});

test.each([
  ['emr-6.8.0', 'mirror/base', 'from emr-6.9.0 on'],
  ['emr-7.13.0', 'registry.example/emr-serverless/spark/emr-7.12.0:latest', 'is of emr-7.12.0 and not of emr-7.13.0'],
  ['emr-7.13.0', 'registry.example/emr-on-eks/spark/emr-7.13.0:latest', 'for EMR on EKS'],
])('refuses an image for %s from %s', (label, base, message) => {
  expect(() => checkRelease(label, base)).toThrow(message);
});

test('takes a dated tag or a mirror of the release, up to 10 GB, for the right CPU', () => {
  for (const base of ['x/spark4/emr-spark-8.1.0:20260908', 'mirror/base']) checkRelease('emr-spark-8.1.0', base);
  checkImageSize(10e9);
  expect(() => checkImageSize(10.1e9)).toThrow('10.1 GB');
  const image = { name: '', id: '', architecture: 'x86_64', user: 'hadoop:hadoop', variables: {}, bytes: 1 };
  expect(imageProblems({ image, architecture: 'x86_64' })).toEqual([]);
  expect(imageProblems({ image, architecture: 'arm64' })[0]?.message).toContain('is for x86_64');
});
