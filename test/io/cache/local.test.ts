import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { type CacheRequest, withCachedFolder } from '../../../src/io/cache/index.ts';
import { testContext } from '../../support/context.ts';
import { makeWorkspace, writeFiles } from '../../support/workspace.ts';

async function fill(folder: string) {
  writeFiles(folder, { 'lib/a.py': 'one', 'bin/tool': '#!/bin/sh' });
  symlinkSync('/usr/bin/python3', join(folder, 'bin/python'));
}

function cacheIn(root = makeWorkspace()) {
  const context = testContext({ env: { EMR_ACTIONS_CACHE_DIR: root } });
  const get = (changes: Partial<CacheRequest> = {}) =>
    withCachedFolder(
      { name: 'deps', inputs: ['x86_64'], enabled: true, fill, ...changes },
      context,
      async (cached) => ({
        ...cached,
        text: readFileSync(join(cached.folder, 'lib/a.py'), 'utf8'),
      }),
    );
  return { root, context, get };
}

test('fills once, then hits until the inputs change', async () => {
  const { get } = cacheIn();
  expect(await get()).toMatchObject({ hit: false, text: 'one' });
  const again = await get({ fill: () => Promise.reject(new Error('filled again')) });
  expect(again).toMatchObject({ hit: true, text: 'one' });
  expect(again.digests.get('lib/a.py')).toBe(createHash('sha256').update('one').digest('hex'));
  expect((await get({ inputs: ['arm64'] })).hit).toBe(false);
});

test.each<[string, (folder: string) => void]>([
  ['changed bytes', (folder) => writeFileSync(join(folder, 'lib/a.py'), 'two')],
  ['a missing file', (folder) => rmSync(join(folder, 'bin/tool'))],
  ['an added file', (folder) => writeFileSync(join(folder, 'lib/b.py'), '')],
  ['a lost execute bit', (folder) => chmodSync(join(folder, 'bin/tool'), 0o644)],
  ['a lost link', (folder) => rmSync(join(folder, 'bin/python'))],
  ['no seal', (folder) => rmSync(join(folder, '../seal'))],
])('rebuilds an entry with %s', async (_, damage) => {
  const { get, context } = cacheIn();
  damage((await get()).folder);
  expect(await get()).toMatchObject({ hit: false, text: 'one' });
  expect(context.reporter.warnings).toEqual([{ message: expect.stringContaining('is damaged') }]);
  expect((await get()).hit).toBe(true);
});

test('keeps nothing of a fill that fails', async () => {
  const { get, root } = cacheIn();
  await expect(get({ fill: (folder) => fill(folder).then(() => Promise.reject(new Error('no'))) })).rejects.toThrow(
    'no',
  );
  expect(readdirSync(join(root, 'entries'))).toEqual([]);
});

test('neither reads nor writes the cache when it is off', async () => {
  const { get } = cacheIn();
  await get();
  const uncached = await get({ enabled: false });
  expect(uncached).toMatchObject({ hit: false, text: 'one' });
  expect(existsSync(uncached.folder)).toBe(false);
});

test('goes on when the cache folder cannot be made', async () => {
  const { get, context } = cacheIn(join(makeWorkspace({ file: '' }), 'file'));
  expect(await get()).toMatchObject({ hit: false, text: 'one' });
  expect(context.reporter.warnings[0]?.message).toContain('EMR_ACTIONS_CACHE_DIR');
});

test('gives two callers at once the digests of the bytes that won', async () => {
  const { get } = cacheIn();
  const writing = (text: string) => get({ fill: async (folder) => writeFiles(folder, { 'lib/a.py': text }) });
  for (const { text, digests } of await Promise.all([writing('first'), writing('second')])) {
    expect(digests.get('lib/a.py')).toBe(createHash('sha256').update(text).digest('hex'));
  }
});

test('evicts what has not been used for two weeks', async () => {
  const { get, context } = cacheIn();
  const [stale, used] = [await get({ inputs: 1 }), await get({ inputs: 2 })];
  for (const days of [10, 20]) {
    context.clock = { ...context.clock, now: () => Date.now() + days * 86_400_000 };
    await get({ inputs: 2 });
  }
  expect([existsSync(stale.folder), existsSync(used.folder)]).toEqual([false, true]);
});
