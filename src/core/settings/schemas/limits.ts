import { record } from '../collection-fields.ts';
import type { Format } from '../scalar-fields.ts';
import { decimal, integer, scalar } from '../scalar-fields.ts';

/** As a fraction. The sign is required, since 0.2 and 20 could both mean a fifth. */
const PERCENTAGE: Format<number> = {
  read: (typed) => (/^\d+(\.\d+)? ?%$/.test(typed) ? Number.parseFloat(typed) / 100 : undefined),
  remedy: 'Write a percentage with its sign, such as 20%.',
};

export const limitsInput = record(
  {
    'min-rows-written': integer({ min: 0 }, { description: 'The fewest rows that the job may write.' }),
    'max-rows-change': scalar(PERCENTAGE, {
      description: 'How far the rows written per row read may move from the previous deployment, either way.',
    }),
    'max-shuffle-growth': scalar(PERCENTAGE, {
      description: 'How much the bytes shuffled per byte read may grow over the previous deployment.',
    }),
    'max-cost-usd': decimal(
      { min: 0 },
      { description: 'On Serverless: the most that a run may cost, by the estimate.' },
    ),
  },
  { description: 'Fail a job that succeeded, unless its profile is within these limits.' },
);
