// The bundle's one entry. The small files in dist/ each call one of these, so shared code ships once.
import type { ActionName } from './settings/schema.ts';

export async function runStep(name: ActionName, step: 'main' | 'post'): Promise<void> {
  await (await import('./actions/index.ts')).runStep(name, step);
}

export async function runCli(argv: string[]): Promise<void> {
  await (await import('./cli/index.ts')).runCli(argv);
}
