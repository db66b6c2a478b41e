import type { Values } from '../../core/settings/schema.ts';
import type { integTest } from '../../core/settings/schemas/integ-test.ts';
import type { Settings } from '../../core/settings/settings.ts';

export type IntegSettings = Settings<typeof integTest>;
export type IntegValues = Values<typeof integTest>;
