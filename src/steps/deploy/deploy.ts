import { randomUUID } from 'node:crypto';
import { provenanceOf } from '../../core/pipeline/provenance.ts';
import { recordDeployment } from '../../core/store/record.ts';
import { mapOutputs } from '../../io/aws/output-env.ts';
import { outputsOf } from '../../io/aws/stack-outputs.ts';
import type { Outcome, Run, StackDefinition, StagePackage } from './context.ts';
import { ensureImageInUse, warnOfTaggedImages } from './image.ts';
import { type Sources, usesPackage, withStacks } from './infrastructure.ts';
import { stagePackage } from './package.ts';
import { type Applied, applyStack } from './stack/apply.ts';

/** Gives the stage's own stack, as changed if any of the stacks was. */
async function applyAll(run: Run, stacks: readonly StackDefinition[]): Promise<Applied | undefined> {
  let own: Applied | undefined;
  let changed = false;
  for (const definition of stacks) {
    const applied = await applyStack(run, definition);
    changed ||= applied.changed;
    if (definition.stackName === run.values.stackName) own = applied;
    if (definition.template.body.includes('ImageUri')) await warnOfTaggedImages(run, applied.stack);
  }
  return own && { ...own, changed };
}

async function record(
  { context, values }: Run,
  { published, imageUri }: StagePackage,
  applied?: Applied,
): Promise<void> {
  const { digest, store, provenance } = published;
  const { actor, runUrl } = await provenanceOf(context);
  const { current } = await recordDeployment(store, values.stackName, {
    id: randomUUID(),
    digest,
    deployedAt: new Date(context.clock.now()).toISOString(),
    stackTime: applied?.stackTime.toISOString(),
    commit: provenance.commit,
    actor,
    runUrl,
    imageUri,
  });
  if (current?.digest === digest) context.reporter.info(`${values.stackName} now runs package ${digest.slice(0, 12)}.`);
  else context.reporter.warn(`A later deploy has already given ${values.stackName} package ${current?.digest}.`);
}

/** Publishes, deploys, and only then records: the record never names a package that is incomplete or failed to deploy. */
export async function deploy(run: Run, sources: Sources): Promise<Outcome> {
  const { values, settings, context } = run;
  const pack = await stagePackage(run, usesPackage(settings, sources));
  const applied = await withStacks(run, sources, pack, (stacks) => applyAll(run, stacks));
  const newImage = pack?.imageUri !== undefined && (await ensureImageInUse(run, applied?.stack, pack.imageUri));
  if (pack && values.package) await record(run, pack, applied);

  const all = applied ? outputsOf(applied.stack) : {};
  const outputs = run.noEcho.publicOutputs(all);
  for (const key of Object.keys(all).filter((name) => !(name in outputs))) {
    context.reporter.warn(
      `The output ${key} holds a NoEcho parameter, so it is left out of "outputs" and the summary.`,
    );
  }
  for (const [key, value] of Object.entries(outputs)) context.reporter.info(`Output ${key}: ${value}`);
  const variables = applied ? mapOutputs(settings, all) : {};
  for (const [name, value] of Object.entries(variables)) context.reporter.exportVariable(name, value);
  const changed = Boolean(applied?.changed) || newImage || pack?.published.digest !== pack?.before?.digest;
  return { changed, stackId: applied?.stack.StackId, outputs, package: pack };
}
