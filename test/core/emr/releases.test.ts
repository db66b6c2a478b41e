import { expect, test } from '@jest/globals';
import { isAtLeast } from '../../../src/core/emr/releases/label.ts';
import { requireSparkVersion, resolveRuntime, wheelPlatform } from '../../../src/core/emr/releases/release.ts';

test.each([
  ['emr-6.15.0', 'emr-6.15.0', '/usr/bin/python3', '3.7', 'manylinux_2_26_aarch64', 'spark'],
  ['emr-6.10.1', 'emr-6.10.1', '/usr/bin/python3', '3.7', 'manylinux_2_26_aarch64', 'spark'],
  ['7.10', 'emr-7.10.0', '/usr/bin/python3', '3.9', 'manylinux_2_34_aarch64', 'spark'],
  ['EMR-7.13.0', 'emr-7.13.0', '/usr/bin/python3.11', '3.11', 'manylinux_2_34_aarch64', 'spark'],
  ['emr-7.13.0-latest', 'emr-7.13.0', '/usr/bin/python3.11', '3.11', 'manylinux_2_34_aarch64', 'spark'],
  ['emr-8.1.0', 'emr-spark-8.1.0', '/usr/bin/python3.11', '3.11', 'manylinux_2_34_aarch64', 'spark4'],
])('%s is the release %s', (release, label, pythonPath, pythonVersion, platform, repository) => {
  const runtime = resolveRuntime({ release });
  const image = `public.ecr.aws/emr-serverless/${repository}/${label}:latest`;
  expect(runtime).toMatchObject({ label, pythonPath, pythonVersion, image });
  expect(wheelPlatform(runtime, 'arm64')).toBe(platform);
});

test('an unknown release asks for what the table would have given', () => {
  expect(() => resolveRuntime({ release: 'emr-7.99.0' })).toThrow('set "python-version"');
  const runtime = resolveRuntime({ release: 'emr-7.99.0', pythonVersion: '3.13' });
  expect(runtime).toMatchObject({ pythonPath: '/usr/bin/python3.13', glibc: '2.34' });
  expect(() => requireSparkVersion(runtime)).toThrow('set "spark-version"');
});

test('releases compare by number', () => {
  expect(['emr-7.9.0', 'emr-7.11.0', 'emr-spark-8.0.0'].map((label) => isAtLeast(label, 7, 11))).toEqual([
    false,
    true,
    true,
  ]);
});
