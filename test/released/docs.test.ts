import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { REPOSITORY } from '../support/workspace.ts';

const read = (path: string) => readFileSync(join(REPOSITORY, path), 'utf8');

function filesMatching(...patterns: string[]): string[] {
  const listed = execFileSync('git', ['ls-files', '-co', '--exclude-standard', ...patterns], { cwd: REPOSITORY });
  return String(listed).trim().split('\n');
}

function anchorsOf(page: string): string[] {
  const headings = [...read(page).matchAll(/^#+ (.*)/gm)];
  return headings.map(([, text = '']) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('every link between pages leads somewhere', () => {
  const broken = filesMatching('*.md').flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      const leads = existsSync(join(REPOSITORY, target)) && (!anchor || anchorsOf(target).includes(anchor));
      return leads ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test('the README lists every page', () => {
  expect(filesMatching('docs/*.md').filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test('every message that troubleshooting quotes is one that the code gives', () => {
  const code = filesMatching('src', 'sandbox', '.github').map(read).join('\n').replaceAll('\\', '');
  const quoted = [...read('docs/troubleshooting.md').matchAll(/^\| `([^`]+)` \|/gm)].map(([, message = '']) => message);
  expect(quoted.length).toBeGreaterThan(20);
  expect(quoted.filter((message) => !code.includes(message))).toEqual([]);
});
