import type { Values } from '../settings/schema.ts';
import type { integTest } from '../settings/schemas/integ-test.ts';
import type { Settings } from '../settings/settings.ts';

export type IntegSettings = Settings<typeof integTest>;
export type IntegValues = Values<typeof integTest>;
