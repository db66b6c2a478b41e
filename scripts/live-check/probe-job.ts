export const SCRIPT_KEY = 'probe_job.py';

export const ARGS = ['two words', 'a,b', '{"a": {"b": [1]}}', "it's", '$HOME', 'back\\slash', 'Zürich 東京'];
export const CONF = {
  'spark.probe.spaces': 'a b, c=d',
  'spark.probe.text': 'Zürich',
  'spark.probe.json': '{"a": "it\'s"}',
  'spark.probe.symbols': '$HOME `id` back\\slash',
};

/** What probe_job.py printed. */
export interface Seen {
  args: string[];
  conf: Record<string, string>;
  python: string;
  glibc: string;
  spark: string;
  /** Counted by an executor. */
  rows: number;
}

export function seenIn(log: string): Seen | undefined {
  const json = /PROBE (\{.*\})\n/.exec(log)?.[1];
  return json === undefined ? undefined : JSON.parse(json);
}
