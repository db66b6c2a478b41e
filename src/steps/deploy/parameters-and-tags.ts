import type { RawMap } from '../../core/settings/raw.ts';
import { fillReferences, type Scopes } from '../../core/settings/references.ts';
import { asText } from '../../core/settings/shapes.ts';
import type { DeploySettings } from './context.ts';
import type { ParameterFile } from './template/parameter-file.ts';
import { type GivenParameter, givenAt } from './template/parameters.ts';

/** The parameters and tags of the inputs, over those of `parameter-file`. */
export interface ParametersAndTags {
  parameters: Map<string, GivenParameter>;
  /** Absent where none are set. */
  tags?: Record<string, string>;
}

function entriesOf(map: RawMap, scopes: Scopes): [string, GivenParameter][] {
  return [...map.entries].map(([key, { keyAt, value }]) => {
    const filled = fillReferences(value, scopes, 'parameter-file');
    const parts = (filled.kind === 'list' ? filled.items : [filled]).map((part) => asText(part, key).text);
    return [key, givenAt(keyAt, parts.join(','))];
  });
}

/** `values` are the settings' own, or those with `${package.X}` filled in. */
export function parametersAndTags(
  settings: DeploySettings,
  values: DeploySettings['values'],
  file: ParameterFile,
  scopes: Scopes,
): ParametersAndTags {
  const parameters = new Map(entriesOf(file.values, scopes));
  for (const [name, at] of file.kept) parameters.set(name, givenAt(at));
  for (const [name, value] of Object.entries(values.parameters)) {
    parameters.set(name, { value, problem: (...message) => settings.problem(['parameters', name], ...message) });
  }
  const fileTags = entriesOf(file.tags, scopes).map(([key, { value = '' }]) => [key, value]);
  const hasTags = fileTags.length > 0 || settings.isSet('tags');
  return { parameters, tags: hasTags ? { ...Object.fromEntries(fileTags), ...values.tags } : undefined };
}
