import type { LaunchKind } from '../../core/jobs/spark/launch.ts';
import type { Runtime, RuntimeKind, Session, SubmitValues, Target } from './runtime.ts';

export function kindOf(values: SubmitValues): RuntimeKind | undefined {
  if (values.applicationId ?? values.applicationName) return 'serverless';
  if (values.clusterId ?? values.clusterName) return 'ec2';
  if (values.newCluster ?? values.terminateCluster) return 'new-cluster';
  return values.virtualClusterId ? 'eks' : undefined;
}

export function launchKindOf(kind: RuntimeKind, { deployMode }: SubmitValues): LaunchKind {
  return kind === 'serverless' || kind === 'eks' ? kind : `yarn-${deployMode}`;
}

/** Looks up a target that is given by name. The values have been validated. */
export async function findTarget(values: SubmitValues, session: Session): Promise<Target> {
  if (values.applicationName) {
    const { applicationNamed } = await import('./runtimes/serverless.ts');
    return { kind: 'serverless', id: await applicationNamed(values.applicationName, session) };
  }
  if (values.clusterName) {
    const { clusterNamed } = await import('./runtimes/ec2.ts');
    return { kind: 'ec2', id: await clusterNamed(values.clusterName, session) };
  }
  const id = values.applicationId ?? values.clusterId ?? values.virtualClusterId ?? '';
  return { kind: kindOf(values) ?? 'new-cluster', id };
}

/** Makes no call, and loads only the one SDK client. */
export async function openRuntime({ kind, id }: Target, session: Session): Promise<Runtime> {
  switch (kind) {
    case 'serverless':
      return new (await import('./runtimes/serverless.ts')).ServerlessRuntime(id, session);
    case 'ec2':
      return new (await import('./runtimes/ec2.ts')).Ec2Runtime(id, session);
    case 'new-cluster':
      return new (await import('./runtimes/new-cluster.ts')).NewClusterRuntime(session);
    case 'eks':
      return new (await import('./runtimes/eks.ts')).EksRuntime(id, session);
  }
}
