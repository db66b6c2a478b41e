import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROD, REGION, STAGING } from './sandbox.ts';
import { type Files, makeWorkspace, REPOSITORY } from './workspace.ts';

/** The smallest project that goes through every step. Its job starts no SparkSession, which saves seconds. */
export function twoStageProject(name: string, changes: Files = {}): string {
  const stage = (stageName: string, account: string) => `
  ${stageName}:
    role-to-assume: arn:aws:iam::${account}:role/github
    bucket: ${name}-${stageName}`;
  return makeWorkspace({
    'emr-actions.yml': `name: ${name}
release: emr-7.13.0
aws-region: ${REGION}
run-unit-tests: {engine: host}
deploy-stage:
  template: app.yml
  parameters: {Stage: "\${stage}"}
submit-job:
  application-id: \${outputs.ApplicationId}
  execution-role-arn: \${outputs.JobRoleArn}
integ-test:
  script: integ.sh
  output-env: {DATA_BUCKET: DataBucket}
stages:${stage('staging', STAGING)}
    verify: [submit-job, integ-test]${stage('prod', PROD)}
`,
    'app.yml': readFileSync(join(REPOSITORY, 'examples/flights/infra/app.yml')),
    'main.py': 'from totals import total\n\nprint("The total is", total([1, 2]))\n',
    'totals.py': 'def total(values):\n    return sum(values)\n',
    'tests/test_totals.py': 'from totals import total\n\n\ndef test_total():\n    assert total([2, 3]) == 5\n',
    'integ.sh': '#!/bin/sh\necho "Checked $DATA_BUCKET"\n',
    ...changes,
  });
}
