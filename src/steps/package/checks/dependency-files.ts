import { otherDeclarations } from '../../../core/python/dependency-files.ts';
import type { Declaration, Project } from '../../../core/python/project.ts';
import { hasFile, runtimeRequirementsFile, shownPath } from '../../../core/python/project.ts';
import { textAt } from '../../../core/python/pyproject.ts';
import { nameOf } from '../../../core/python/requirements-file.ts';
import { UserError } from '../../../io/reporting/errors.ts';
import type { Matcher } from '../globs.ts';

const MAX_LISTED = 8;

function followed({ declaration, inline, root, script }: Project): string | undefined {
  const names: Record<Declaration, string | undefined> = {
    'uv-lock': 'uv.lock',
    poetry: "Poetry's tables",
    pyproject: 'pyproject.toml',
    setup: hasFile(root, 'setup.py') ? 'setup.py' : 'setup.cfg',
    requirements: runtimeRequirementsFile(root),
    pipfile: 'the Pipfile',
    script: inline && `the inline metadata of ${inline.scripts[0]}`,
    none: script && `the inline metadata of ${script}, since "path" names that script`,
  };
  return names[declaration];
}

/** One for each file that declares a dependency which the package lacks. */
export async function unusedFileFindings(
  project: Project,
  scripts: readonly string[],
  installed: readonly string[],
  { isSkipped, workspace }: { isSkipped: Matcher; workspace: string },
): Promise<UserError[]> {
  const own = nameOf(textAt(project.pyproject, 'project', 'name') ?? '');
  const source = followed(project);
  return (await otherDeclarations(project, scripts, workspace)).flatMap(({ file: path, names, isConda }) => {
    const lacking = names.filter((name) => name !== own && !installed.includes(name));
    if (lacking.length === 0 || isSkipped(path)) return [];
    const file = shownPath(project, path);
    const listed = `${lacking.slice(0, MAX_LISTED).join(', ')}${lacking.length > MAX_LISTED ? ' and more' : ''}`;
    const where = source
      ? `The dependencies come from ${source}, so add what the job needs there`
      : 'List what the job needs in a requirements.txt in "path"';
    const conda = isConda ? ', or pack the conda environment with "builder: dockerfile"' : '';
    return new UserError(`${file} is not used, and the package lacks what it declares: ${listed}.`, {
      remedy: `${where}${conda}. If the job needs none of it, name the file in "skip-checks".`,
      file,
    });
  });
}
