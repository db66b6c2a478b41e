// Probes what the code takes to be true of AWS without a source for it. integ-test runs this with the stage's credentials.
import { appendFileSync, readFileSync } from 'node:fs';
import { PutObjectCommand } from '@aws-sdk/client-s3';
import { code, table } from '../../src/io/reporting/markdown.ts';
import { type Finding, findingOf, isFailure, type Probe, variable } from './finding.ts';
import { bucket, SCRIPT_KEY } from './jobs.ts';
import { s3 } from './logs.ts';
import { passingJobProbes, retriedJobProbes, STACK_PROBE } from './probes.ts';

const findings: Finding[] = [];

async function runInOrder(probes: Probe[]): Promise<void> {
  for (const probe of probes) {
    const finding = await findingOf(probe);
    console.log(`${finding.verdict}: ${finding.fact}: ${finding.observed}`);
    findings.push(finding);
  }
}

try {
  const Body = readFileSync(new URL(SCRIPT_KEY, import.meta.url));
  await s3.send(new PutObjectCommand({ Bucket: bucket, Key: SCRIPT_KEY, Body }));
  await runInOrder(await passingJobProbes());
  await runInOrder(await retriedJobProbes());
  await runInOrder([STACK_PROBE]);
} finally {
  const rows = findings.map(({ fact, verdict, expected, observed }) => [fact, verdict, code(expected), code(observed)]);
  const report = table(['Fact', 'Result', 'Expected', 'Observed'], rows);
  appendFileSync(variable('CHECK_REPORT'), `## What AWS did\n\n${report}\n`);
}
process.exitCode = findings.some(isFailure) ? 1 : 0;
