import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { REPOSITORY } from './workspace.ts';

export type Permissions = Record<string, 'read' | 'write' | 'none'>;

export interface Step {
  name?: string;
  if?: string;
  uses?: string;
  run?: string;
  with?: Record<string, unknown>;
}

export interface Job extends Step {
  needs?: string | string[];
  permissions?: Permissions;
  environment?: string | { name: string };
  concurrency?: { group: string; 'cancel-in-progress': boolean };
  'timeout-minutes'?: number | string;
  outputs?: Record<string, string>;
  steps?: Step[];
}

type Declarations = Record<string, { required?: boolean }>;

export interface Workflow {
  on: { workflow_call?: { inputs?: Declarations; secrets?: Declarations; outputs?: Declarations } };
  permissions?: Permissions;
  jobs: Record<string, Job>;
}

export function readRepositoryFile(path: string): string {
  return readFileSync(join(REPOSITORY, path), 'utf8');
}

export function readWorkflow(path: string): Workflow {
  return parse(readRepositoryFile(path));
}

/** The entries of a folder, as paths from the repository's root. */
export function pathsIn(folder: string): string[] {
  return readdirSync(join(REPOSITORY, folder)).map((name) => `${folder}/${name}`);
}

export const OWN_WORKFLOWS = pathsIn('.github/workflows');
export const REUSABLE_WORKFLOWS = OWN_WORKFLOWS.filter((path) => readWorkflow(path).on.workflow_call);
export const CALLERS = pathsIn('workflows');

/** Where in this repository a `uses:` leads, if it does. */
export function ownTarget(uses = ''): string | undefined {
  return /^(?:\$|[\w-]+\/emr-actions)\/([^@]+)/.exec(uses)?.[1];
}

export function stepsOf(workflow: Workflow): Step[] {
  return Object.values(workflow.jobs).flatMap((job) => job.steps ?? []);
}

/** The jobs that a workflow runs, through every call, each with what it asks for and what its caller granted. */
export function jobsReachedBy(
  workflow: Workflow,
  granted?: Permissions,
): { id: string; job: Job; granted?: Permissions; permissions?: Permissions }[] {
  return Object.entries(workflow.jobs).flatMap(([id, job]) => {
    const permissions = job.permissions ?? workflow.permissions ?? granted;
    const target = ownTarget(job.uses);
    const called = target ? jobsReachedBy(readWorkflow(target), permissions) : [];
    return [{ id, job, granted, permissions }, ...called.map((inner) => ({ ...inner, id: `${id}/${inner.id}` }))];
  });
}
