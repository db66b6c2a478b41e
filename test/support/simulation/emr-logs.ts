import { gzipSync } from 'node:zlib';
import type { FakeJob, FakeJobs } from './emr-jobs.ts';
import { type FakeService, json, paged, ServiceError } from './protocol.ts';

/** How a driver's output reaches S3 or CloudWatch. Times are in milliseconds. */
export interface LogPlan {
  lines: number;
  flushEvery: number;
  /** The last upload comes this long after the job's end. */
  lateBy: number;
  /** A full file is archived after this many lines. */
  rotateEvery?: number;
  /** Which of the archive and the emptied live file is uploaded first, by one flush. */
  lagging: 'neither' | 'archive' | 'live';
  /** Uploads before the last stop in the middle of a line, and lack the end of their gzip stream. */
  cutShort: boolean;
  lastLineEnds: boolean;
}

interface Stored {
  key: string;
  text: string;
  uploadedAt: number;
  cutShort?: boolean;
}

/** Where a runtime keeps a job's driver output, and any other objects that lead there. */
export type Layout = (job: FakeJob) => { driver: string; others?: Record<string, string>; eventLog?: string };

const EVENT_LOG = ['Start', 'End']
  .map((edge) => `{"Event":"SparkListenerApplication${edge}","Timestamp":0}\n`)
  .join('');
const GZIP_TRAILER_BYTES = 8;

export class FakeLogs {
  private readonly jobs: FakeJobs;
  readonly plan: LogPlan;
  private readonly layout: Layout;

  constructor(jobs: FakeJobs, plan: LogPlan, layout: Layout) {
    this.jobs = jobs;
    this.plan = plan;
    this.layout = layout;
  }

  /** All that the job writes. */
  linesOf({ id }: FakeJob): string[] {
    return Array.from({ length: this.plan.lines }, (_, index) => `${id} größe ${index}`);
  }

  s3(): FakeService {
    const etagOf = ({ text, cutShort }: Stored) =>
      `"${encodeURIComponent(text.slice(0, 20))}-${text.length}-${cutShort}"`;
    const objects = () => this.jobs.all.flatMap((job) => this.objectsOf(job)).sort((a, b) => (a.key < b.key ? -1 : 1));
    const entry = (object: Stored) =>
      `<Contents><Key>${object.key}</Key><ETag>${etagOf(object)}</ETag><Size>${object.text.length}</Size><LastModified>${new Date(object.uploadedAt - (object.uploadedAt % 1000)).toISOString()}</LastModified></Contents>`;
    return {
      protocol: 's3',
      route: ({ request: { path, query, headers } }) => {
        const list = () => {
          const under = objects().filter(({ key }) => key.startsWith(String(query.prefix)));
          const { items, next } = paged(under, query['continuation-token'], this.jobs.plan.pageSize && 10);
          const token = next ? `<NextContinuationToken>${next}</NextContinuationToken>` : '';
          return { body: `<ListBucketResult>${items.map(entry).join('')}${token}</ListBucketResult>` };
        };
        const get = () => {
          const object = objects().find(({ key }) => path === `/artifacts/${key}`);
          if (!object) throw new ServiceError(404, 'NoSuchKey');
          if ((headers['if-match'] ?? etagOf(object)) !== etagOf(object))
            throw new ServiceError(412, 'PreconditionFailed');
          if (object.text === EVENT_LOG) return { body: EVENT_LOG };
          // Level 0 keeps the text as it is, so a download that breaks off has delivered some of its lines.
          return {
            body: gzipSync(object.text, { level: 0 }).subarray(0, object.cutShort ? -GZIP_TRAILER_BYTES : undefined),
          };
        };
        return query['list-type'] ? { name: 'ListObjectsV2', perform: list } : { name: 'GetObject', perform: get };
      },
    };
  }

  cloudWatch(prefix: string): FakeService {
    const nameOf = (job: FakeJob) => `${prefix}/${this.layout(job).driver}/stdout`;
    return {
      protocol: 'json',
      route: ({ request, body }) => {
        const name = String(request.headers['x-amz-target']).replace(/.*\./, '');
        const input = JSON.parse(body.toString());
        const streams = () => {
          const names = this.jobs.all.filter((job) => this.uploadsOf(job).length > 0).map(nameOf);
          const matching = names.filter((stream) => stream.startsWith(input.logStreamNamePrefix));
          const { items, next } = paged(matching, input.nextToken, this.jobs.plan.pageSize);
          return json({ logStreams: items.map((logStreamName) => ({ logStreamName })), nextToken: next });
        };
        const events = () => {
          const job = this.jobs.all.find((candidate) => nameOf(candidate) === input.logStreamName) as FakeJob;
          return json(this.eventsOf(job, input.nextToken));
        };
        return {
          name,
          ...(name === 'GetLogEvents' ? { perform: events, emptyReply: json({}) } : { perform: streams }),
        };
      },
    };
  }

  private eventsOf(job: FakeJob, token = '0') {
    const uploads = this.uploadsOf(job);
    const [from, waiting] = [Number.parseInt(token, 10), this.linesOf(job).slice(0, uploads.at(-1)?.lines)];
    const isEmptyPage = this.jobs.plan.pageSize && !token.endsWith('+') && from < waiting.length;
    if (isEmptyPage) return { events: [], nextForwardToken: `${from}+` };
    const events = waiting.slice(from, from + 8).map((message, index) => ({
      message,
      ingestionTime: uploads.find(({ lines }) => lines > from + index)?.at,
    }));
    return { events, nextForwardToken: `${from + events.length}` };
  }

  /** The uploads so far. Each has the lines written by then, and only the last comes after the job's end. */
  private uploadsOf(job: FakeJob): { at: number; lines: number; isLast: boolean }[] {
    const { jobs, plan } = this;
    const [start, now] = [jobs.startedAt(job), jobs.clock.now()];
    const end = Math.min(jobs.endsAt(job), start + jobs.plan.runs);
    const uploads = [];
    for (let at = start + plan.flushEvery; at <= now && at < end; at += plan.flushEvery) {
      uploads.push({ at, lines: Math.floor((plan.lines * (at - start)) / jobs.plan.runs), isLast: false });
    }
    if (now >= end + plan.lateBy) uploads.push({ at: end + plan.lateBy, lines: plan.lines, isLast: true });
    return uploads;
  }

  private objectsOf(job: FakeJob): Stored[] {
    const { rotateEvery: size = Number.MAX_SAFE_INTEGER, lagging, cutShort, lastLineEnds } = this.plan;
    const uploads = this.uploadsOf(job);
    const latest = uploads.at(-1);
    if (!latest) return [];
    const { driver, others = {}, eventLog } = this.layout(job);
    const text = (from: number, to: number) =>
      this.linesOf(job)
        .slice(from, to)
        .map((line) => `${line}\n`)
        .join('');
    const seenBy = (part: string) => (lagging === part && !latest.isLast ? uploads.slice(0, -1) : uploads);
    const partsIn = (lines = 0) => Math.max(0, Math.ceil(lines / size) - 1);
    const archived = seenBy('archive');
    const archives = Array.from({ length: partsIn(archived.at(-1)?.lines) }, (_, index) => ({
      key: `logs/${driver}/archived/stdout_${index}.gz`,
      text: text(index * size, (index + 1) * size),
      uploadedAt: archived.find(({ lines }) => partsIn(lines) > index)?.at ?? 0,
    }));
    const live = seenBy('live')
      .slice(-1)
      .map(({ at, lines, isLast }) => {
        const whole = text(partsIn(lines) * size, lines);
        const kept = isLast ? whole.slice(0, lastLineEnds ? undefined : -1) : whole.slice(0, cutShort ? -4 : undefined);
        return { key: `logs/${driver}/stdout.gz`, text: kept, uploadedAt: at, cutShort: cutShort && !isLast };
      });
    const leads = Object.entries(others).map(([key, content]) => ({
      key: `logs/${key}`,
      text: content,
      uploadedAt: uploads[0]?.at ?? 0,
    }));
    const events =
      eventLog && latest.isLast ? [{ key: `logs/${eventLog}`, text: EVENT_LOG, uploadedAt: latest.at }] : [];
    return [...archives, ...live, ...leads, ...events];
  }
}
