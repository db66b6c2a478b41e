import { expect, test } from '@jest/globals';
import { requireJava } from '../../../src/core/python/java.ts';
import { testContext } from '../../support/context.ts';
import { makeWorkspace } from '../../support/workspace.ts';

const jdk = (version: string) => makeWorkspace({ 'bin/java': `#!/bin/sh\necho 'openjdk version "${version}"' >&2\n` });
const OF_RUNNER = `JAVA_HOME_17_${process.arch.toUpperCase()}`;
const javaFor = (spark: string, env: Record<string, string>) => requireJava(spark, testContext({ env }));

test.each([
  ['3.5.6', '1.8.0_402'],
  ['3.5.6', '21.0.2'],
  ['4.0.2', '21.0.2'],
])("Spark %s keeps the machine's Java %s", async (spark, java) => {
  expect(await javaFor(spark, { JAVA_HOME: jdk(java) })).toEqual({});
});

test.each([
  ['3.5.6', '25'],
  ['3.4.1', '21.0.2'],
  ['4.0.2', '11.0.22'],
])("Spark %s passes over Java %s for the runner's 17, and is refused without one", async (spark, java) => {
  const [JAVA_HOME, fitting] = [jdk(java), jdk('17.0.10')];
  expect(await javaFor(spark, { JAVA_HOME, [OF_RUNNER]: fitting })).toEqual({ JAVA_HOME: fitting });
  await expect(javaFor(spark, { JAVA_HOME })).rejects.toThrow(`does not run on Java ${Number.parseInt(java, 10)}`);
});
