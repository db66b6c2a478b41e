import { relative, resolve } from 'node:path';
import type { Project } from '../../../core/python/project.ts';
import type { Config } from '../../../core/settings/config.ts';
import { literalGlob } from '../globs.ts';

const TERRAFORM_OUTPUT = /^[^\w"{]*\{\s*"[^"]+"\s*:\s*\{\s*"sensitive"\s*:\s*(true|false)\s*,\s*"type"\s*:/;

/** Whether `terraform output -json` wrote a file that starts so. Such a file holds sensitive values in the clear. */
export function isTerraformOutput(head: string): boolean {
  return TERRAFORM_OUTPUT.test(head);
}

/** Globs, relative to the project, of each stage's `outputs-file`. */
export function outputsFilesOf(config: Config, project: Project, workspace: string): string[] {
  const stages = [...config.stages.keys()];
  return (
    [config, ...config.stages.values()]
      .flatMap(({ keys, sections }) => [keys.get('outputs-file'), sections.get('deploy-stage')?.get('outputs-file')])
      .flatMap((entry) => (entry?.value.kind === 'text' ? entry.value.text : []))
      .flatMap((text) => (stages.length > 0 ? stages.map((stage) => text.replaceAll('${stage}', stage)) : text))
      .map((text) =>
        relative(project.root, resolve(workspace, text))
          .split(/\$\{[^}]*\}/)
          .map(literalGlob)
          .join('*'),
      )
      // A name that is all references could be any file.
      .filter((glob) => /\w/.test(glob.replace(/\.\w+$/, '')))
  );
}
