import { join } from 'node:path';
import type { StepContext } from '../../io/context.ts';
import { readPoetryLock } from './poetry-lock.ts';
import { type Project, runtimeRequirementsFile } from './project.ts';
import { readRequirements } from './requirements-file.ts';

/** Throws what can be found wrong with the declared dependencies without uv and without a network. */
export async function checkDeclarations(
  project: Project,
  pythonVersion: string,
  { workspace }: Pick<StepContext, 'workspace'>,
): Promise<void> {
  if (project.declaration === 'poetry' && project.lockFile) await readPoetryLock(project, pythonVersion);
  const file = project.declaration === 'requirements' ? runtimeRequirementsFile(project.root) : undefined;
  if (file) await readRequirements(join(project.root, file), { workspace });
}
