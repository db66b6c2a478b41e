import { list, map, record, structure, words } from '../../../src/core/settings/collection-fields.ts';
import { boolean, choice, duration, integer, text } from '../../../src/core/settings/scalar-fields.ts';
import { defineAction } from '../../../src/core/settings/schema.ts';
import { testSettings } from '../../support/context.ts';

const description = '';

const everyKind = defineAction({
  name: 'submit-job',
  description,
  inputs: {
    text: text({ description }),
    flag: boolean({ description }),
    count: integer({ min: 1, max: 10 }, { description }),
    time: duration({ description }),
    cpu: choice(['x86_64', 'arm64'], { description }, { aarch64: 'arm64' }),
    list: list({ description }),
    words: words({ description }),
    map: map({ description }, { joinLists: true }),
    data: structure({ description }),
    record: record(
      { size: integer({ min: 1 }, { description, default: '2' }), ids: list({ description }) },
      { description },
    ),
  },
  outputs: {},
});

/** The value of one input, given as `with:` gives it. */
export function read(name: keyof typeof everyKind.inputs, typed: string): unknown {
  return testSettings(everyKind, { [name]: typed }).values[name];
}
