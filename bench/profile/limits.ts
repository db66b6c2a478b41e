import { messageOf } from '../../src/io/reporting/errors.ts';
import { type VERSIONS, writeFlightsWithLimits, writeVersion } from '../../test/support/flights-versions.ts';
import type { Rig, Scenario } from '../rig.ts';
import type { Figure } from '../scenario.ts';

type Version = keyof typeof VERSIONS;

const FAULTS: [Version, limit: string][] = [
  ['an empty output', 'min-rows-written'],
  ['a join that doubles rows', 'max-rows-change'],
  ['a lost broadcast', 'max-shuffle-growth'],
];
const REPEATS = 10;

/** Rehearses the flights example, then versions of it that the limits should stop, and one that they should not. */
async function measureLimits(rig: Rig): Promise<Figure[]> {
  const folder = rig.folder();
  await writeFlightsWithLimits(folder, rig.context);
  /** What it printed, or its errors. */
  const rehearse = async (version: Version): Promise<{ hasPassed: boolean; text: string }> => {
    writeVersion(folder, version);
    const args = [rig.cli, 'rehearse', '--stage', 'staging'];
    const result = await rig.run(process.execPath, args, folder).then(
      (text) => ({ hasPassed: true, text }),
      (error) => ({ hasPassed: false, text: messageOf(error) }),
    );
    rig.context.signal.throwIfAborted();
    rig.context.reporter.info(`${version}: ${result.hasPassed ? 'passed' : result.text}`);
    return result;
  };
  const good = await rehearse('good');
  if (!good.hasPassed) throw new Error(good.text);
  const figures: Figure[] = [];
  for (const [version, limit] of FAULTS) {
    const { hasPassed, text } = await rehearse(version);
    const reason = text.split('\n').find((line) => line.includes(`"${limit}"`));
    const target = { text: `misses ${limit}`, met: !hasPassed && reason !== undefined };
    figures.push({
      what: `The example with ${version}`,
      ours: reason?.trim() ?? '',
      result: hasPassed ? 'passed' : 'failed',
      target,
    });
  }
  let passes = 0;
  for (let run = 0; run < REPEATS; run++) {
    const { hasPassed, text } = await rehearse('a harmless refactoring');
    if (hasPassed && text.includes('Compared with')) passes++;
  }
  const target = { text: `${REPEATS} of ${REPEATS}`, met: passes === REPEATS };
  return [
    ...figures,
    { what: 'The example with a harmless refactoring', ours: '', result: `passed ${passes} of ${REPEATS}`, target },
  ];
}

export const limits: Scenario = { name: 'limits', run: measureLimits };
