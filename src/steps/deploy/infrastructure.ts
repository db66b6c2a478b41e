import { type Reference, referencesIn } from '../../core/settings/references.ts';
import { packageOutputs } from '../../core/store/outputs.ts';
import type { StepContext } from '../../io/context.ts';
import { SettingsError } from '../../io/reporting/errors.ts';
import type { DeploySettings, Run, StackDefinition, StagePackage } from './context.ts';
import { parametersAndTags } from './parameters-and-tags.ts';
import type { ParameterFile } from './template/parameter-file.ts';
import { parameterProblems } from './template/parameters.ts';
import type { Template } from './template/template.ts';
import { templateStack } from './template/template-stack.ts';

/** The files that say what a stage's infrastructure is. */
export interface Sources {
  template?: Template;
  parameterFile: ParameterFile;
}

export type SourceContext = Pick<StepContext, 'env' | 'workspace'>;

export function referencesOf(settings: DeploySettings, { values, tags }: ParameterFile): Reference[] {
  return [...settings.lateReferences, ...referencesIn(values), ...referencesIn(tags)];
}

export function usesPackage(settings: DeploySettings, { parameterFile }: Sources): boolean {
  return referencesOf(settings, parameterFile).some(({ scope }) => scope === 'package');
}

/** Lends `work` the stage's stacks, with every reference filled in, in the order to deploy them. */
export async function withStacks<T>(
  run: Run,
  { template, parameterFile }: Sources,
  stagePackage: StagePackage | undefined,
  work: (stacks: readonly StackDefinition[]) => Promise<T>,
): Promise<T> {
  const { settings, context } = run;
  const outputs = stagePackage && packageOutputs(stagePackage.published, stagePackage.imageUri);
  const values = await settings.resolve({ package: outputs && (async () => outputs) });
  const given = parametersAndTags(settings, values, parameterFile, {
    stage: values.stage,
    env: context.env,
    package: outputs,
  });
  const checked = (stacks: readonly StackDefinition[]): Promise<T> => {
    for (const stack of stacks) run.noEcho.learn(stack.template, stack.parameters);
    const problems = stacks.flatMap((stack) => parameterProblems(stack.template, stack.parameters));
    return problems.length > 0 ? Promise.reject(new SettingsError(problems)) : work(stacks);
  };
  if (!values.cdkApp) return checked(template ? [templateStack(run, template, given)] : []);
  const { withCdkStacks } = await import('./cdk/stacks.ts');
  return withCdkStacks(run, { app: values.cdkApp, given, packageOutputs: outputs, extra: values.cdkContext }, checked);
}
