import { expect, test } from '@jest/globals';
import { resolveRuntime } from '../../../src/core/emr/releases/release.ts';
import { packageSummary } from '../../../src/steps/package/summary.ts';
import { packageContents } from '../../support/packages.ts';

test('the summary gives sizes, the largest dependencies, what was left out, and why a container was used', () => {
  const { manifest } = packageContents();
  const files = manifest.files.map((file, index) => ({ ...file, size: [900, 40e6][index] ?? 0 }));
  const dependencies = {
    builder: 'container',
    reason: 'knots 1.0 has <native> code.',
    distributions: [...'abcdef'].map((name, index) => ({ name, version: '1', bytes: (index + 1) * 1e6 })),
    runtime: resolveRuntime({ release: manifest.release }),
    ...{ modules: [], files, roles: {}, omitted: ['pyspark', 'py4j'], cacheHit: true, sitePackages: async () => [] },
  };
  const report = { name: 'flights', digest: 'abc', place: 'out', uploadedBytes: 900, dependencies };
  expect(packageSummary({ ...report, manifest: { ...manifest, files } })).toBe(`### ✅ Packaged <code>flights</code>

| Digest | abc |
| --- | --- |
| Location | <code>out</code> |
| Target | emr-7.13.0, x86&#95;64, Python 3.11 |
| Builder | <code>container</code>, from the cache |
| Uploaded | 900 B |

Built in the release's image: knots 1.0 has &#60;native&#62; code.

| File | Size |
| --- | --- |
| <code>main.py</code> | 900 B |
| <code>environment.tar.gz</code> | 40.0 MB |

| Largest dependencies | Version | Unpacked |
| --- | --- | --- |
| f | 1 | 6.0 MB |
| e | 1 | 5.0 MB |
| d | 1 | 4.0 MB |
| c | 1 | 3.0 MB |
| b | 1 | 2.0 MB |

<details><summary>1 smaller one</summary>

| Dependency | Version | Unpacked |
| --- | --- | --- |
| a | 1 | 1.0 MB |

</details>

Left out, since EMR supplies them: pyspark, py4j.
`);
});
