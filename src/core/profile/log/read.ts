import type { Handlers } from './events.ts';
import { readLines } from './lines.ts';
import type { LogPart } from './parts.ts';
import { EventLogError } from './parts.ts';

/** Hands each event of a log to its handler. */
export async function readEvents(parts: readonly LogPart[], handlers: Handlers): Promise<void> {
  const byName = new Map<string, (event: never) => void>(Object.entries(handlers));
  for (const part of parts) {
    let number = 0;
    await readLines(part, (line) => {
      number++;
      if (line.trim() === '') return;
      try {
        const event = JSON.parse(line);
        byName.get(event.Event.replace(/^.*SparkListener/, ''))?.(event as never);
      } catch {
        // The parser's own message is left out, since it quotes the line.
        throw new EventLogError(`${part.name} is cut short or damaged: line ${number} is not a Spark event.`);
      }
    });
  }
}
