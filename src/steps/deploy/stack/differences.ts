import type { Stack } from '@aws-sdk/client-cloudformation';
import { type ResourceChange, type StackChanges, stackChanges } from '../changes.ts';
import type { Run, StackDefinition } from '../context.ts';
import { type Configured, compareOutputs, compareParameters, compareResources } from '../template/compare.ts';
import { deployedTemplate, pseudoParameters } from './contents.ts';

function configured(run: Run, definition: StackDefinition, deployed: Configured | undefined): Configured {
  const values = new Map(pseudoParameters(run, definition.stackName));
  for (const [name, declared] of definition.template.parameters) {
    const given = definition.parameters.get(name);
    const value = given ? (given.value ?? deployed?.values.get(name)) : declared.default;
    if (value !== undefined) values.set(name, value);
  }
  return { template: definition.template, values };
}

/**
 * A change set lists resources only, so parameters and outputs are compared here. Without a change set's `resources`,
 * those are compared here too.
 */
export async function differences(
  run: Run,
  definition: StackDefinition,
  stack: Stack | undefined,
  resources?: ResourceChange[],
): Promise<StackChanges> {
  const kind = stack ? 'update' : 'create';
  let before: Configured | undefined;
  try {
    before = stack && (await deployedTemplate(run, stack, 'Original'));
  } catch (error) {
    run.context.signal.throwIfAborted();
    if (!resources) throw error;
    const notes = [`Parameters and outputs are not compared. ${(error as Error).message}`];
    return stackChanges(definition.stackName, kind, { resources, notes });
  }
  const after = configured(run, definition, before);
  return stackChanges(definition.stackName, kind, {
    resources: resources ?? compareResources(before, after),
    parameters: compareParameters(before, after),
    outputs: compareOutputs(before, after),
  });
}
