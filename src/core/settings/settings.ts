import type { UserError } from '../../io/reporting/errors.ts';
import type { LateScope, Reference } from './references.ts';
import type { ActionSchema, Values } from './schema.ts';

type InputName<S extends ActionSchema> = keyof S['inputs'] & string;

/** Each is called only if a setting refers to it. */
export type LateSources = Partial<Record<LateScope, () => Promise<Readonly<Record<string, string>>>>>;

/** One action's settings, checked, with precedence applied. */
export interface Settings<S extends ActionSchema> {
  schema: S;
  /** In `late` fields, `${outputs.KEY}` and `${package.OUTPUT}` still stand as typed. */
  values: Values<S>;
  /** The values with every reference filled in. A reference with no source is an error. */
  resolve(sources: LateSources): Promise<Values<S>>;
  /** The references that `resolve` will fill in. */
  lateReferences: readonly (Reference & { input: string })[];
  /** Whether the user set it anywhere. */
  isSet(name: InputName<S>): boolean;
  /** Whether the user set it for this action, by an input or in its section, and not by a key that actions share. */
  isOwn(name: InputName<S>): boolean;
  /** Whether this very step was given it, under `with:` or as a flag, and not by the file that every step reads. */
  isInput(name: InputName<S>): boolean;
  /** An error that points at the line where the input, or one key of it, was set. */
  problem(name: InputName<S> | readonly [InputName<S>, string], problem: string, remedy?: string): UserError;
}
