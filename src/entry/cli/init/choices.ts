import { createInterface } from 'node:readline/promises';
import { words } from '../../../core/settings/collection-fields.ts';
import type { Inputs } from '../../../core/settings/config.ts';
import type { Field, ValuesOf } from '../../../core/settings/field.ts';
import { rawText } from '../../../core/settings/raw.ts';
import { matching, scalar, text } from '../../../core/settings/scalar-fields.ts';
import { ACCOUNT_ID, REGION, RELEASE } from '../../../core/settings/schemas/common.ts';
import { CancelledError, UserError } from '../../../io/reporting/errors.ts';
import { type Session, usageError } from '../session.ts';

const REPOSITORY = matching(/^[\w.-]+\/[\w.-]+$/, 'Write OWNER/REPOSITORY.');
// The account bootstrap builds the names of roles and buckets from it.
const NAME = matching(/^[a-z]([a-z0-9-]{0,26}[a-z0-9])?$/, 'Use up to 28 lower-case letters, digits and hyphens.');

export const CHOICES = {
  name: scalar(NAME, { description: "The application's name.", defaultText: "the repository's" }),
  path: text({ description: "The project's folder.", defaultText: 'the one that holds it' }),
  'entry-point': text({ description: 'What starts the job, relative to the project.', defaultText: 'the obvious one' }),
  args: words({ description: "The job's arguments." }),
  release: scalar(RELEASE, { description: 'The EMR release.', defaultText: "one that fits the project's Spark" }),
  'aws-region': scalar(REGION, { description: 'The AWS region.', defaultText: 'AWS_REGION, or us-east-1' }),
  'staging-account': scalar(ACCOUNT_ID, { description: "Staging's AWS account.", defaultText: 'a placeholder' }),
  'prod-account': scalar(ACCOUNT_ID, { description: "Prod's AWS account.", defaultText: 'a placeholder' }),
  'actions-repository': scalar(REPOSITORY, {
    description: 'Where emr-actions is on GitHub.',
    defaultText: 'where this copy was cloned from',
  }),
};

type Name = keyof typeof CHOICES;
type Value<N extends Name> = NonNullable<ValuesOf<{ value: (typeof CHOICES)[N] }>['value']>;

/** Takes each choice from its flag, else from the user at a terminal, else from its default. */
export class Chooser {
  private readonly flags: Inputs;
  private readonly session: Session;
  readonly interactive: boolean;

  constructor(flags: Inputs, mayAsk: boolean, session: Session) {
    this.flags = flags;
    this.session = session;
    this.interactive = mayAsk && process.stdin.isTTY === true && process.stdout.isTTY === true;
  }

  /** The flag's value. It never asks. */
  given<N extends Name>(name: N): Value<N> | undefined {
    const typed = this.flags[name];
    return typed === undefined ? undefined : this.read(name, typed);
  }

  async ask<N extends Name>(name: N, fallback: string): Promise<Value<N>> {
    if (this.flags[name] !== undefined || !this.interactive) return this.read(name, this.flags[name] ?? fallback);
    for (;;) {
      const answer = await question(`${CHOICES[name].description.replace(/\.$/, '')} [${fallback}]: `);
      try {
        return this.read(name, answer.trim() || fallback);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        this.session.reporter.warn(error.message);
      }
    }
  }

  private read<N extends Name>(name: N, typed: string): Value<N> {
    const field: Field = CHOICES[name];
    try {
      return field.convert(field.shape(rawText(typed), name), name) as Value<N>;
    } catch (error) {
      throw error instanceof UserError ? usageError(error.message) : error;
    }
  }
}

async function question(prompt: string): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  const left = new AbortController();
  terminal.once('close', () => left.abort());
  try {
    return await terminal.question(prompt, { signal: left.signal });
  } catch {
    throw new CancelledError('Cancelled. Nothing was written.');
  } finally {
    terminal.close();
  }
}
