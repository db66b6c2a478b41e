// Probes what the code takes to be true of AWS without a source for it. integ-test runs this with the stage's credentials.
import { appendFileSync } from 'node:fs';
import { findingOf, isFailure, type Probe, variable } from './finding.ts';

type Starter = () => Promise<Probe[]> | Probe[];

// Imported late, since each group reads the variables of its own stage.
const GROUPS: Record<string, () => Promise<Starter[]>> = {
  serverless: async () => (await import('./serverless.ts')).SERVERLESS_PROBES,
  schedule: async () => [(await import('./schedule.ts')).scheduleProbes],
  ec2: async () => [(await import('./clusters.ts')).ec2Probes],
  eks: async () => [(await import('./clusters.ts')).eksProbes],
};

const group = GROUPS[process.argv[2] ?? ''];
if (!group) throw new Error(`Name one of ${Object.keys(GROUPS).join(', ')}.`);
for (const start of await group()) {
  for (const probe of await start()) {
    const finding = await findingOf(probe);
    console.log(`${finding.verdict}: ${finding.fact}: ${finding.observed}`);
    appendFileSync(variable('CHECK_FINDINGS'), `${JSON.stringify(finding)}\n`);
    if (isFailure(finding)) process.exitCode = 1;
  }
}
