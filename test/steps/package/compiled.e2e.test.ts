import { expect, test } from '@jest/globals';
import { CONTAINER_TOOLS, podmanEnv, STAND_IN, standInImage } from '../../support/containers.ts';
import { NATIVE_LIBRARY } from '../../support/native-library.ts';
import { packageOf, runUnpacked, unpacked } from '../../support/packaging.ts';
import { describeWith } from '../../support/prerequisites.ts';
import { passed } from '../../support/runner.ts';
import { makeWorkspace } from '../../support/workspace.ts';

describeWith([...CONTAINER_TOOLS, '/usr/bin/python3.11'], 'a project with an extension module of its own', () => {
  test('is compiled in the image and installed among its dependencies', async () => {
    const workspace = makeWorkspace({ ...NATIVE_LIBRARY, 'knots/main.py': 'import knots\nprint(knots.answer())\n' });
    const inputs = { ...STAND_IN, path: 'knots', builder: 'auto', engine: 'podman', image: await standInImage() };
    const { log, warnings } = passed(await packageOf(workspace, { ...inputs, cache: 'false' }, podmanEnv()));
    expect(log).toContain('knots has native code');
    expect(warnings).toEqual([]);
    expect(runUnpacked(unpacked(workspace))).toBe('42');
  });
});
