import { StringDecoder } from 'node:string_decoder';

const MAX_LINE_CHARACTERS = 64 * 1024;

/** Turns chunks of UTF-8 into lines. An endless line is given in pieces, so memory stays bounded. */
export class LineSplitter {
  private readonly decoder = new StringDecoder('utf8');
  private readonly onLine: (line: string) => void;
  private rest = '';

  constructor(onLine: (line: string) => void) {
    this.onLine = onLine;
  }

  push(chunk: Buffer): void {
    const lines = (this.rest + this.decoder.write(chunk)).split('\n');
    this.rest = lines.pop() ?? '';
    for (const line of lines) this.onLine(line.endsWith('\r') ? line.slice(0, -1) : line);
    if (this.rest.length > MAX_LINE_CHARACTERS) this.flush();
  }

  end(): void {
    this.rest += this.decoder.end();
    this.flush();
  }

  private flush(): void {
    if (this.rest !== '') this.onLine(this.rest);
    this.rest = '';
  }
}
