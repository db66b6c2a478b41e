import { resolveRuntime } from '../../src/core/emr/releases/release.ts';
import { once, type Probe, variable } from './finding.ts';
import { ARGS, CONF, SCRIPT_KEY, type Seen, seenIn } from './probe-job.ts';
import { submit } from './submit.ts';

function jobProbes(runtime: 'EC2' | 'EKS', jobPasses: string, target: object): Probe[] {
  const release = variable('CHECK_RELEASE');
  // submit-job refuses double braces where YARN would rewrite them.
  const args = runtime === 'EC2' ? ARGS.map((arg) => arg.replace('}}', '} }')) : ARGS;
  const settings = { release, args, conf: CONF, 'log-wait': '7m', ...target };
  const job = once(() => submit(`live-${runtime.toLowerCase()}`, SCRIPT_KEY, settings));
  async function seen(): Promise<Seen> {
    const found = seenIn((await job()).log);
    if (!found) throw new Error("submit-job did not show the driver's output.");
    return found;
  }
  const probes: Probe[] = [
    { fact: jobPasses, expected: 'COMPLETED', observe: async () => (await job()).outputs.state },
    {
      fact: "The driver's log is where submit-job reads it",
      expected: true,
      observe: async () => !!seenIn((await job()).log),
    },
    { fact: 'An executor runs', expected: 100, observe: async () => (await seen()).rows },
    { fact: 'Arguments arrive intact', expected: args, observe: async () => (await seen()).args },
    { fact: 'Settings arrive intact', expected: CONF, observe: async () => (await seen()).conf },
    {
      fact: `The Python of ${release}`,
      expected: resolveRuntime({ release }).pythonVersion,
      observe: async () => (await seen()).python,
    },
  ];
  return probes.map((probe) => ({ ...probe, fact: `${runtime}: ${probe.fact}` }));
}

export function ec2Probes(): Probe[] {
  return jobProbes('EC2', 'A new cluster with the roles of ec2-roles.yml runs a job', {
    'new-cluster': {
      'service-role': variable('SERVICE_ROLE'),
      'instance-profile': variable('INSTANCE_PROFILE'),
      subnets: [variable('CHECK_SUBNET')],
      'idle-timeout': '5m',
    },
  });
}

export function eksProbes(): Probe[] {
  return jobProbes('EKS', 'Auto Mode runs a job in the namespace "default", placed by executor-market', {
    'virtual-cluster-id': variable('CHECK_VIRTUAL_CLUSTER'),
    'execution-role-arn': `arn:aws:iam::${variable('CHECK_ACCOUNT')}:role/emr-check-live-eks-${variable('CHECK_REGION')}`,
    'executor-market': 'on-demand',
  });
}
