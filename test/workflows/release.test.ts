import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { passed, startChild } from '../support/child.ts';
import { makeWorkspace, REPOSITORY, writeFiles } from '../support/workspace.ts';

/** A clone whose origin is a local bare repository. */
function makeProject() {
  const [origin, cwd] = [makeWorkspace(), makeWorkspace()];
  const env = { PATH: process.env.PATH, HOME: origin, GITHUB_STEP_SUMMARY: join(origin, 'summary') };
  const git = (...args: string[]): string =>
    execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], {
      cwd,
      env,
      stdio: 'pipe',
    })
      .toString()
      .trim();
  git('init', '--bare', origin);
  git('init');
  git('remote', 'add', 'origin', origin);
  return {
    origin,
    commit(version: string): string {
      writeFiles(cwd, { 'package.json': JSON.stringify({ version }) });
      git('add', '.');
      git('commit', '--allow-empty', '-m', version);
      return git('rev-parse', 'HEAD');
    },
    release(branch = 'main') {
      const variables = { ...env, GITHUB_REF: `refs/heads/${branch}`, DEFAULT_BRANCH: 'main' };
      return startChild('bash', [join(REPOSITORY, '.github/scripts/tag-release.sh')], { cwd, env: variables }).done;
    },
    tags(): Record<string, string> {
      const lines = git('ls-remote', '--tags', 'origin').matchAll(/^(\w+)\trefs\/tags\/(.+)$/gm);
      return Object.fromEntries([...lines].map(([, commit, tag]) => [tag, commit]));
    },
  };
}

test('a release tags the version and moves only its own major tag, which a pre-release leaves alone', async () => {
  const project = makeProject();
  const commits: Record<string, string> = {};
  for (const version of ['1.9.0', '1.10.0', '2.0.0', '2.1.0-rc.1']) {
    commits[`v${version}`] = project.commit(version);
    passed(await project.release());
  }
  expect(project.tags()).toEqual({ ...commits, v1: commits['v1.10.0'], v2: commits['v2.0.0'] });
});

test('releasing the same commit again changes nothing', async () => {
  const project = makeProject();
  const commit = project.commit('1.0.0');
  passed(await project.release());
  passed(await project.release());
  expect(project.tags()).toEqual({ 'v1.0.0': commit, v1: commit });
});

test.each([
  ['1.10.0', 'main', 'already released, from another commit'],
  ['1.9.1', 'main', 'v1 would move back'],
  ['1.11', 'main', 'must look like 1.2.3'],
  ['1.11.0', 'feature', 'Releases are made from main'],
])('after 1.10.0, version %s from %s is refused', async (version, branch, reason) => {
  const project = makeProject();
  const commit = project.commit('1.10.0');
  passed(await project.release());
  project.commit(version);
  expect(await project.release(branch)).toMatchObject({ exitCode: 1, log: expect.stringContaining(reason) });
  expect(project.tags()).toEqual({ 'v1.10.0': commit, v1: commit });
});

test('no version is tagged when the major tag cannot be pushed', async () => {
  const project = makeProject();
  project.commit('1.0.0');
  writeFiles(project.origin, { 'hooks/update': '#!/bin/sh\ntest "$1" != refs/tags/v1\n' });
  expect((await project.release()).exitCode).toBe(1);
  expect(project.tags()).toEqual({});
});
