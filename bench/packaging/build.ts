import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheRoot } from '../../src/io/files/folders.ts';
import { formatBytes } from '../../src/io/reporting/format.ts';
import type { Rig, Scenario } from '../rig.ts';
import { atLeast, atMost, type Figure, median, showSeconds, timed } from '../scenario.ts';
import { INPUTS, jobFiles, pipInstall, venvPack, type Workload, workload } from './peers.ts';

const CHANGES_PER_RUN = 3;

/** AWS's documented recipe. It has no shortcut for a change of code, so it is the peer for both measures. */
async function recipe(rig: Rig, load: Workload): Promise<{ seconds: number; bytes: number }> {
  const bucket = await rig.newBucket();
  const seconds = await timed(async () => {
    const archive = await venvPack(rig, load, await pipInstall(rig, load.python, load.requirements));
    await rig.run(join(load.tools, 'aws'), ['s3', 'cp', '--quiet', archive, `s3://${bucket}/`]);
  });
  return { seconds, bytes: await rig.bytesIn(bucket) };
}

/** A first build into an empty bucket with an empty package cache, and then changes of code alone. */
async function ours(
  rig: Rig,
  load: Workload,
): Promise<{ full: number; changes: number[]; fullBytes: number; changeBytes: number }> {
  const workspace = rig.folder({ ...jobFiles(), 'requirements.txt': load.requirements });
  const bucket = await rig.newBucket();
  const cache = rig.folder();
  // Tools that the action installs for itself count as downloads, which stay warm.
  symlinkSync(join(cacheRoot(rig.env), 'tools'), join(cache, 'tools'));
  const build = async (): Promise<number> =>
    (await rig.action('package-pyspark', workspace, { ...INPUTS, bucket }, { EMR_ACTIONS_CACHE_DIR: cache })).seconds;
  const full = await build();
  const fullBytes = await rig.bytesIn(bucket);
  const changes: number[] = [];
  for (let revision = 1; revision <= CHANGES_PER_RUN; revision++) {
    writeFileSync(join(workspace, 'main.py'), jobFiles(revision)['main.py'] ?? '');
    changes.push(await build());
  }
  return { full, changes, fullBytes, changeBytes: ((await rig.bytesIn(bucket)) - fullBytes) / CHANGES_PER_RUN };
}

function speedUp(what: string, own: number[], peer: number[], bound: number): Figure {
  const ratio = median(peer) / median(own);
  const result = `${ratio.toFixed(1)} times as fast`;
  return { what, ours: showSeconds(own), peer: showSeconds(peer), result, target: atLeast(ratio, bound, ' times') };
}

export const build: Scenario = {
  name: 'build',
  async run(rig) {
    const load = await workload(rig);
    rig.context.reporter.info(load.requirements.trim().replaceAll('\n', ' '));
    // This round is not timed. It warms uv's download cache.
    const { fullBytes, changeBytes } = await ours(rig, load);
    const rounds = [];
    for (let run = 0; run < rig.runs; run++) rounds.push({ peer: await recipe(rig, load), ...(await ours(rig, load)) });
    const peer = rounds.map((round) => round.peer.seconds);
    const bytes = median(rounds.map((round) => round.peer.bytes));
    const share = (100 * changeBytes) / fullBytes;
    return [
      speedUp(
        'Full build and upload',
        rounds.map(({ full }) => full),
        peer,
        5,
      ),
      {
        what: 'Uploaded by a full build',
        ours: formatBytes(fullBytes),
        peer: formatBytes(bytes),
        result: `${((100 * fullBytes) / bytes).toFixed(0)}% of the bytes`,
      },
      speedUp(
        'After a change of code',
        rounds.flatMap(({ changes }) => changes),
        peer,
        30,
      ),
      {
        what: 'Uploaded after a change of code',
        ours: formatBytes(changeBytes),
        peer: formatBytes(bytes),
        result: `${share.toFixed(3)}% of a full build's`,
        target: atMost(share, 1, '%'),
      },
    ];
  },
};
