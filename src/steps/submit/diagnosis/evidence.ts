import { truncate } from '../../../io/reporting/markdown.ts';

const MAX_LINE_CHARACTERS = 1000;
const MAX_FRAME_LINES = 80;
const MAX_MESSAGE_LINES = 8;
const MAX_JVM_FRAMES = 30;
const LAST_LINES = 60;
// More lines than this after a traceback are not the rest of its message: the job caught it and went on.
const MAX_LATER_LINES = 30;

const PYTHON_START = 'Traceback (most recent call last):';
// Python reports a syntax error in the main script with no heading.
const SYNTAX_ERROR_START = /^ {2}File ".+", line \d+$/;
const JVM_START = /^(?:Exception in thread ".*?" |Caused by: |: (?=[a-z]+\.)|Error: (?=Failed to load))(.+)/;
const USER_CLASS_THREW = 'User class threw exception: ';
const LOG_LINE = /^\[?\d{2,4}[/-]\d\d[/-]\d\d/;
const SPARK_LOG_LINE = /^\d\d\/\d\d\/\d\d /;
// These say that something else failed, or that a process ended.
const NO_CAUSE = /finished with failed status|SparkUserAppException|Exception thrown in awaitResult|is killed$/;

export interface PythonFailure {
  frames: string[];
  /** The exception, then the further lines of its message. */
  message: string[];
  /** What the job printed after that, without stacks and Spark's own log. */
  later: string[];
}

export interface JvmFailure {
  exception: string;
  frames: string[];
}

/** Keeps, from a stream of any length, its last Python traceback, its last JVM exception and its last lines. */
export class Evidence {
  python: PythonFailure | undefined;
  jvm: JvmFailure | undefined;
  private readonly latest: string[] = [];
  private isShuttingDown = false;
  private reading: 'frames' | 'message' | 'jvm' | undefined;

  get lastLines(): string[] {
    return this.latest.slice(-LAST_LINES);
  }

  add(whole: string): void {
    const line = truncate(whole, MAX_LINE_CHARACTERS);
    if (this.latest.push(line) >= 2 * LAST_LINES) this.latest.splice(0, LAST_LINES);
    if (line.endsWith(PYTHON_START)) this.startPython([]);
    else if (this.reading !== 'frames' && SYNTAX_ERROR_START.test(line)) this.startPython([line]);
    else if (!this.startJvm(line)) {
      if (this.reading) this.continueWith(line);
      if (this.python && (!this.reading || this.reading === 'jvm')) this.noteLater(this.python, line);
    }
  }

  private startPython(frames: string[]): void {
    this.python = { frames, message: [], later: [] };
    this.reading = 'frames';
  }

  private startJvm(line: string): boolean {
    const threwAt = line.indexOf(USER_CLASS_THREW);
    const exception = threwAt < 0 ? JVM_START.exec(line)?.[1] : line.slice(threwAt + USER_CLASS_THREW.length).trim();
    if (exception === undefined) return false;
    const isCause = !NO_CAUSE.test(exception);
    if (isCause) this.jvm = { exception, frames: [] };
    this.reading = isCause ? 'jvm' : undefined;
    return true;
  }

  private noteLater({ message, later }: PythonFailure, line: string): void {
    this.isShuttingDown ||= line.includes('from shutdown hook');
    if (this.isShuttingDown) return;
    // What stands between the parts of a JVM stack belongs to it.
    if (/^\s+at /.test(line)) later.length = 0;
    if (!/^\S/.test(line) || SPARK_LOG_LINE.test(line) || later.push(line) <= MAX_LATER_LINES) return;
    if (message[0]?.includes('Py4JJavaError')) this.jvm = undefined;
    this.python = undefined;
    this.reading = undefined;
  }

  private continueWith(line: string): void {
    if (this.reading === 'jvm' && this.jvm) this.continueJvm(this.jvm, line);
    else if (this.python) this.continuePython(this.python, line);
  }

  private continueJvm(jvm: JvmFailure, line: string): void {
    if (LOG_LINE.test(line) || jvm.frames.length >= MAX_JVM_FRAMES) this.reading = undefined;
    else if (/^\s+at /.test(line)) jvm.frames.push(line);
    // Spark may put the exception on the line after its own sentence.
    else if (jvm.exception === '') jvm.exception = line;
  }

  private continuePython({ frames, message }: PythonFailure, line: string): void {
    if (this.reading === 'frames') {
      if (/^\s/.test(line)) {
        if (frames.push(line) > MAX_FRAME_LINES) frames.shift();
      } else if (line !== '' && !LOG_LINE.test(line)) {
        message.push(line);
        this.reading = 'message';
      }
    } else if (/^\s*$|^\s+at /.test(line) || LOG_LINE.test(line) || message.length >= MAX_MESSAGE_LINES) {
      this.reading = undefined;
    } else message.push(line);
  }
}
