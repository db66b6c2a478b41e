import { expect, test } from '@jest/globals';
import { openPackage, parsePackageReference } from '../../../src/core/store/open.ts';
import { storeOf } from '../../../src/core/store/store.ts';
import { connect } from '../../../src/io/aws/connect.ts';
import { DeployWorld, ROOT, tinyPackage } from '../../support/simulation/deploy-world.ts';
import { SIGN_IN } from '../../support/simulation/fake-aws.ts';
import { NO_FAULTS } from '../../support/simulation/faults.ts';

/** The digest of the package that the reference opens, or why it opens none. */
async function open(world: DeployWorld, text: string): Promise<string | undefined> {
  let digest: string | undefined;
  const [ending] = await world.run([
    world.step('only', { delay: 0 }, async (context) => {
      const aws = await connect({ awsRegion: 'eu-west-1', roleToAssume: [SIGN_IN['role-to-assume']] }, context);
      const store = storeOf({ bucket: 'prod-artifacts', prefix: 'emr-actions', name: 'flights' }, aws);
      ({ digest } = await openPackage(parsePackageReference(text, context.workspace), { aws, store, stackName: 's' }));
    }),
  ]);
  return digest ?? ending?.text;
}

test("follows S3's redirect to a bucket in another region", async () => {
  const world = new DeployWorld(NO_FAULTS);
  const { route } = world.store;
  const moved = {
    status: 301,
    headers: { 'x-amz-bucket-region': 'us-east-2' },
    body: '<Error><Code>PermanentRedirect</Code></Error>',
  };
  world.store.route = (call) =>
    call.request.headers.authorization?.includes('/us-east-2/') ? route(call) : { name: 'moved', perform: () => moved };
  const made = tinyPackage('far');
  expect(await open(world, world.stage(made))).toBe(made.digest);
});

test('refuses a manifest that was edited under its digest', async () => {
  const world = new DeployWorld(NO_FAULTS);
  const { digest } = tinyPackage('built');
  world.stage({ ...tinyPackage('edited'), digest }, ROOT);
  expect(await open(world, digest)).toContain('does not match the digest in its key');
});

test('refuses a prefix that two packages share', async () => {
  const world = new DeployWorld(NO_FAULTS);
  const listed = ['a', 'b'].map(
    (end) => `<Contents><Key>p/${'abcdef0'.padEnd(64, end)}/manifest.json</Key></Contents>`,
  );
  world.store.route = () => ({
    name: 'list',
    perform: () => ({ body: `<ListBucketResult>${listed.join('')}</ListBucketResult>` }),
  });
  expect(await open(world, 'ABCDEF0')).toContain('More than one package starts with abcdef0');
});
