import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Project } from '../../../core/python/project.ts';
import type { Program } from './source/program.ts';
import { present } from './text.ts';

const GLUE = /AWSGlueDataCatalogHiveClientFactory|\.glue\.GlueCatalog/;

/** What the jobs' source says of catalogs. */
export async function catalogNotes(project: Project, programs: readonly Program[]): Promise<string[]> {
  const files = [...new Set(programs.flatMap((program) => program.files))];
  const texts = await Promise.all(files.map((path) => readFile(join(project.root, path), 'utf8')));
  return present([
    texts.some((text) => GLUE.test(text)) &&
      "The job uses the Glue Data Catalog, and its role has no Glue permission. Name a policy that gives it in the template's JobPolicyArns.",
  ]);
}
