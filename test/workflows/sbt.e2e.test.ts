import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { commit } from '../support/act/index.ts';
import { passed, startChild } from '../support/child.ts';
import { machineEnv } from '../support/environment.ts';
import { describeWith } from '../support/prerequisites.ts';
import type { Files } from '../support/workspace.ts';
import { makeWorkspace, REPOSITORY } from '../support/workspace.ts';

const SCRIPT = join(REPOSITORY, '.github/actions/provide-sbt/provide-sbt.sh');

async function provide(files: Files, programs: Files = {}) {
  const [cwd, temp] = [makeWorkspace(), makeWorkspace({ path: '', ...programs })];
  commit(cwd, files);
  const env = { ...machineEnv(), PATH: `${temp}:/usr/bin:/bin`, RUNNER_TEMP: temp, GITHUB_PATH: join(temp, 'path') };
  passed(await startChild('bash', [SCRIPT], { cwd, env }).done);
  return { cwd, added: readFileSync(env.GITHUB_PATH, 'utf8').trim() };
}

test("a project without an sbt build, and a runner's own sbt, are left alone", async () => {
  expect((await provide({ 'pom.xml': '' })).added).toBe('');
  expect((await provide({ 'build.sbt': '' }, { sbt: '#!/bin/sh\n' })).added).toBe('');
});

describeWith(['mvn', 'java'], 'on a runner without sbt', () => {
  test("the launcher of the project's version is fetched and run", async () => {
    const { cwd, added } = await provide({
      'job/build.sbt': '',
      'job/project/build.properties': 'sbt.version = 1.9.9\r\n',
    });
    // The launcher itself would download all of sbt and Scala.
    const { PATH } = machineEnv();
    const programs = makeWorkspace({
      java: `#!/bin/sh\ncase "$*" in *-jar*) echo "$*" ;; *) PATH='${PATH}' exec java "$@" ;; esac`,
    });
    const options = { cwd: join(cwd, 'job'), env: { ...machineEnv(), PATH: `${programs}:${PATH}` } };
    const { log } = passed(await startChild(join(added, 'sbt'), ['-batch', '-J-Xmx1g', 'package'], options).done);
    const launcher = join(added, 'sbt-launch-1.9.9.jar');
    expect(log).toContain(`-Xmx1g -Dsbt.log.noformat=true -jar ${launcher} package\n`);
    expect(readFileSync(launcher, 'latin1')).toContain('xsbt/boot/Boot.class');
  });
});
