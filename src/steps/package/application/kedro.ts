import { posix } from 'node:path';
import { type Project, readProjectFile } from '../../../core/python/project.ts';
import { textAt } from '../../../core/python/pyproject.ts';

export interface Kedro {
  package: string;
  /** The package's folder and the configuration's, relative to the project. */
  source: string;
  conf: string;
}

export async function kedroOf(project: Project): Promise<Kedro | undefined> {
  const name = textAt(project.pyproject, 'tool', 'kedro', 'package_name');
  if (!name) return undefined;
  const source = posix.join(textAt(project.pyproject, 'tool', 'kedro', 'source_dir') ?? 'src', name);
  const settings = await readProjectFile(project, posix.join(source, 'settings.py'));
  const conf = /^CONF_SOURCE\s*=\s*["']([\w./-]+?)\/?["']/m.exec(settings)?.[1] ?? 'conf';
  return { package: name, source, conf: posix.normalize(conf) };
}
