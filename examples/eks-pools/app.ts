import { KubectlV36Layer } from '@aws-cdk/lambda-layer-kubectl-v36';
import { App, Stack } from 'aws-cdk-lib';
import { AccessEntry, AccessPolicy, AccessScopeType, Cluster } from 'aws-cdk-lib/aws-eks';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { NODE_POOLS } from './node-pools.ts';

const app = new App();
const clusterName: string = app.node.getContext('cluster-name');
const namespaces: string[] = app.node.getContext('namespaces');
const stack = new Stack(app, `${clusterName}-pools`);

// The CDK applies manifests with kubectl in a Lambda function, which is given the right to assume this role.
const kubectlRole = new Role(stack, 'KubectlRole', {
  assumedBy: new AccountRootPrincipal().withConditions({
    ArnLike: {
      'aws:PrincipalArn': stack.formatArn({
        service: 'iam',
        region: '',
        resource: 'role',
        resourceName: `${stack.stackName}-*`,
      }),
    },
  }),
});
const cluster = Cluster.fromClusterAttributes(stack, 'Cluster', {
  clusterName,
  kubectlRoleArn: kubectlRole.roleArn,
  kubectlLayer: new KubectlV36Layer(stack, 'Kubectl'),
});
const access = new AccessEntry(stack, 'KubectlAccess', {
  cluster,
  principal: kubectlRole.roleArn,
  accessPolicies: [
    AccessPolicy.fromAccessPolicyName('AmazonEKSClusterAdminPolicy', { accessScopeType: AccessScopeType.CLUSTER }),
  ],
});

const manifests = [
  ...namespaces.map((name) => ({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } })),
  ...NODE_POOLS,
];
for (const manifest of manifests) {
  cluster.addManifest(`${manifest.kind}-${manifest.metadata.name}`, manifest).node.addDependency(access);
}
