// Prints the live check's results as Markdown for a public issue.
import { existsSync, readFileSync } from 'node:fs';
import { code, table } from '../../src/io/reporting/markdown.ts';
import { type Finding, variable } from './finding.ts';

const file = variable('CHECK_FINDINGS');
const lines = existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n') : [];
const findings: Finding[] = lines.map((line) => JSON.parse(line));
const steps: Record<string, { outcome: string }> = JSON.parse(variable('CHECK_STEPS'));

/** An error from AWS names the account in each ARN, and often the bucket or the network. */
function anonymous(text: string): string {
  return text
    .replaceAll(variable('CHECK_BUCKET'), 'BUCKET')
    .replace(/(?<!\d)\d{12}(?!\d)/g, 'ACCOUNT')
    .replace(/\b(vpc|subnet|sg)-[0-9a-f]+/g, '$1-ID');
}

const parts = Object.entries(steps).flatMap(([id, { outcome }]) =>
  /^(deploy|probe)-/.test(id) ? [[id, outcome]] : [],
);
const rows = findings.map(({ fact, verdict, expected, observed }) => [
  fact,
  verdict,
  code(expected),
  code(anonymous(observed)),
]);
const report = [
  `## Live check of ${variable('GITHUB_SHA').slice(0, 7)} in ${variable('CHECK_REGION')}`,
  table(['Part', 'Result'], [['example', variable('CHECK_EXAMPLE')], ...parts]),
  table(['Fact', 'Result', 'Expected', 'Observed'], rows),
].join('\n\n');
console.log(
  `${report}\n\n<details><summary>To paste into an issue</summary>\n\n~~~~markdown\n${report}\n~~~~\n\n</details>`,
);
