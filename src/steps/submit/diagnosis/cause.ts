import type { Evidence, JvmFailure, PythonFailure } from './evidence.ts';

export interface Frame {
  /** As the job saw it, or for the JVM as its package implies. */
  path: string;
  line: number;
}

/** Why a job failed, in its own words. */
export interface Cause {
  /** The exception, on one line. */
  headline: string;
  /** The exception with its whole message. */
  message: string;
  /** The same, with its stack. */
  text: string;
  /** Innermost first. */
  frames: Frame[];
}

const SHOWN_JVM_FRAMES = 8;
const SHOWN_LATER_LINES = 5;

function jvmCause({ exception, frames }: JvmFailure): Cause {
  return {
    headline: exception,
    message: exception,
    text: [exception, ...frames.slice(0, SHOWN_JVM_FRAMES)].join('\n'),
    frames: frames.flatMap((frame) => {
      const [, method, file, line] = /at (?:\S+\/)?(\S+)\((\w+\.\w+):(\d+)\)/.exec(frame) ?? [];
      const folders = method?.split('.').slice(0, -2) ?? [];
      return file ? [{ path: [...folders, file].join('/'), line: Number(line) }] : [];
    }),
  };
}

function pythonCause({ frames, message, later }: PythonFailure, jvm: JvmFailure | undefined): Cause {
  const [exception = ''] = message;
  // Py4J's own message says only that a call into the JVM failed.
  const root = jvm && exception.includes('Py4JJavaError') ? jvmCause(jvm) : undefined;
  const lines = ['Traceback (most recent call last):', ...frames, ...message];
  if (root) lines.push(`Root cause: ${root.text}`);
  // The job may have caught this one, and given its real reason afterwards.
  if (later.length > 0) lines.push('', 'The output after that ends with:', ...later.slice(-SHOWN_LATER_LINES));
  return {
    headline: root?.headline ?? exception,
    message: [...message, root?.message ?? ''].join('\n'),
    text: lines.join('\n'),
    frames: frames.toReversed().flatMap((frame) => {
      const [, path, line] = /^\s*File "(.+)", line (\d+)/.exec(frame) ?? [];
      return path ? [{ path, line: Number(line) }] : [];
    }),
  };
}

/** The first Python traceback among the streams, or else the first JVM root cause. */
export function causeIn(streams: readonly Evidence[]): Cause | undefined {
  const raised = streams.find(({ python }) => python?.message.length);
  if (raised?.python) return pythonCause(raised.python, raised.jvm);
  const jvm = streams.find((stream) => stream.jvm?.exception)?.jvm;
  return jvm && jvmCause(jvm);
}
