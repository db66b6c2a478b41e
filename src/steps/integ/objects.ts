import type { _Object as S3Object } from '@aws-sdk/client-s3';
import { firstJobTime } from '../../core/pipeline/first-job.ts';
import { parseS3Uri, type S3Location, s3Uri } from '../../io/aws/s3-uri.ts';
import type { AwsSession } from '../../io/aws/session.ts';
import type { StepContext } from '../../io/context.ts';
import { UserError } from '../../io/reporting/errors.ts';
import { formatBytes, formatDuration, plural } from '../../io/reporting/format.ts';
import { type ListPage, pageLister } from './listing.ts';
import type { IntegValues } from './settings.ts';
import type { Check } from './summary.ts';

/** The moment from which objects count. */
interface Start {
  /** By this machine's clock. Absent: now. */
  time?: number;
  /** Completes "... written". */
  words: string;
}

// S3 gives its clock and its objects' times in whole seconds.
const TICK = 1000;

function startOf({ freshWithin, script }: IntegValues, { env, clock }: StepContext): Start {
  if (freshWithin) return { time: clock.now() - freshWithin, words: `in the last ${formatDuration(freshWithin)}` };
  const time = firstJobTime(env);
  if (time !== undefined) return { time, words: 'since the job was submitted' };
  if (script) return { words: 'since the script started' };
  throw new UserError(
    '"expect-objects" cannot tell what is fresh: there is no "script", and no job was submitted before it.',
    {
      remedy: 'Run submit-job earlier in the same workflow job, or set "fresh-within", such as 1h.',
    },
  );
}

/** The named object itself, or one below the named folder that Spark would read: no marker, no temporary file. */
function isData({ Key = '', Size = 0 }: S3Object, { key }: S3Location): boolean {
  if (Key === key && !key.endsWith('/')) return true;
  const folder = key === '' || key.endsWith('/') ? key : `${key}/`;
  const isHidden = (name: string): boolean => name.startsWith('.') || (name.startsWith('_') && !name.includes('='));
  return Size > 0 && Key.startsWith(folder) && !Key.slice(folder.length).split('/').some(isHidden);
}

async function inspect(location: S3Location, threshold: number, words: string, list: ListPage): Promise<Check> {
  const result = (passed: boolean, detail: string): Check => ({
    kind: 'Objects',
    subject: s3Uri(location),
    passed,
    detail,
  });
  const timeOf = (object: S3Object): number => object.LastModified?.getTime() ?? 0;
  let newest = 0;
  let token: string | undefined;
  do {
    const page = await list(location, { token });
    if (!page.bucketExists) return result(false, 'The bucket does not exist.');
    const data = (page.Contents ?? []).filter((object) => isData(object, location));
    const fresh = data.filter((object) => timeOf(object) >= threshold);
    token = page.NextContinuationToken;
    if (fresh.length > 0) {
      const bytes = formatBytes(fresh.reduce((sum, { Size = 0 }) => sum + Size, 0));
      return result(true, `${token ? 'At least ' : ''}${plural(fresh.length, 'object')} (${bytes}) written ${words}.`);
    }
    newest = Math.max(newest, ...data.map(timeOf));
  } while (token);
  if (newest === 0) return result(false, 'It holds no data. Empty files and markers such as _SUCCESS do not count.');
  return result(false, `Nothing was written ${words}. Its newest data is from ${new Date(newest).toISOString()}.`);
}

/**
 * Fixes what counts as fresh, on S3's clock since the runner's may be off, and gives the check to make after the
 * script. In doubt about a second, an object is old.
 */
export async function watchObjects(
  values: IntegValues,
  aws: AwsSession,
  context: StepContext,
): Promise<() => Promise<Check[]>> {
  const locations = values.expectObjects.flatMap((uri) => parseS3Uri(uri) ?? []);
  if (locations.length === 0) return async () => [];
  const { clock, reporter, signal } = context;
  const start = startOf(values, context);
  const list = pageLister(aws, clock);
  // Each is listed now, so that a missing permission shows before a long script and not after it.
  const pages = await Promise.all(locations.map((location) => list(location, { maxKeys: 1 })));
  const { s3, ours } = pages[0]?.times ?? { ours: clock.now() };
  if (s3 === undefined) reporter.warn('S3 did not give its time, so "expect-objects" goes by this machine\'s clock.');
  const threshold = (s3 ?? ours - (ours % TICK)) + TICK - (ours - (start.time ?? ours));
  // Wait for S3's clock to tick, so that the script's first writes are newer than all existing objects.
  if (values.script) await clock.sleep(TICK, signal);
  return () => Promise.all(locations.map((location) => inspect(location, threshold, start.words, list)));
}
