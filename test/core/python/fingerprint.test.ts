import { expect, test } from '@jest/globals';
import { fingerprintOf } from '../../../src/core/python/fingerprint.ts';
import { type Files, makeWorkspace } from '../../support/workspace.ts';

function ofLibraryWith(files: Files) {
  const localPath = makeWorkspace({ 'setup.py': '', 'shared/__init__.py': '', ...files });
  return fingerprintOf([{ name: 'shared', version: undefined, localPath, hashes: [], form: 'source' }]);
}

test.each(['shared/main.py', 'shared/build/graph.py', 'shared/dist/normal.py', 'shared/.schema', 'build/__init__.py'])(
  "a change to a local dependency's %s is not served from the cache",
  async (path) => {
    expect(await ofLibraryWith({ [path]: 'one' })).not.toBe(await ofLibraryWith({ [path]: 'two' }));
  },
);

test.each([
  '.coverage',
  '.git/HEAD',
  'build/lib/shared/__init__.py',
  'dist/shared-1.0.tar.gz',
  'shared.egg-info/PKG-INFO',
  'shared/__pycache__/main.pyc',
  'env/pyvenv.cfg',
])('the leftover %s does not cost a cache hit', async (path) => {
  expect(await ofLibraryWith({ [path]: 'one' })).toBe(await ofLibraryWith({}));
});
