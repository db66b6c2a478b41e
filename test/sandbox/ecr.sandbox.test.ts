import { createHash } from 'node:crypto';
import { ECR } from '@aws-sdk/client-ecr';
import { describe, expect, test } from '@jest/globals';
import { PROD, STAGING, useSandbox } from '../support/sandbox.ts';

const sandbox = useSandbox();
const digestOf = (text: string) => `sha256:${createHash('sha256').update(text).digest('hex')}`;
const repositoryName = 'team/spark';
const LAYER = 'layer content';
const MANIFEST = JSON.stringify({ schemaVersion: 2, layers: [{ digest: digestOf(LAYER), size: LAYER.length }] });

async function registryOf(account: string) {
  const ecr = new ECR(sandbox.clientConfig({ account }));
  const { repository } = await ecr.createRepository({ repositoryName });
  const [login] = (await ecr.getAuthorizationToken({})).authorizationData ?? [];
  const headers = { authorization: `Basic ${login?.authorizationToken}` };
  const send = (method: string, path: string, body?: string) =>
    fetch(new URL(path, `${login?.proxyEndpoint}/v2/${repositoryName}/`), { method, headers, body });
  return { ecr, send, uri: repository?.repositoryUri };
}

describe("the sandbox's ECR", () => {
  test('takes a whole image, describes it, and keeps it to its account', async () => {
    const { ecr, send, uri } = await registryOf(STAGING);
    expect(uri).toMatch(/^111111111111\.dkr\.ecr\..+\.invalid\/team\/spark$/);
    expect((await send('PUT', 'manifests/v1', MANIFEST)).status).toBe(400);
    expect((await send('POST', `blobs/uploads/?digest=${digestOf(LAYER)}`, 'other content')).status).toBe(400);

    const upload = (await send('POST', 'blobs/uploads/')).headers.get('location');
    await send('PATCH', `${upload}`, LAYER.slice(0, 5));
    await send('PUT', `${upload}?digest=${digestOf(LAYER)}`, LAYER.slice(5));
    expect((await send('PUT', 'manifests/v1', MANIFEST)).status).toBe(201);
    expect(await (await send('GET', `blobs/${digestOf(LAYER)}`)).text()).toBe(LAYER);
    expect((await ecr.describeImages({ repositoryName })).imageDetails).toMatchObject([
      { imageDigest: digestOf(MANIFEST), imageTags: ['v1'], imageSizeInBytes: LAYER.length },
    ]);
    await expect(ecr.deleteRepository({ repositoryName })).rejects.toMatchObject({
      name: 'RepositoryNotEmptyException',
    });

    const wanted = { repositoryName, imageIds: [{ imageDigest: digestOf(MANIFEST) }] };
    expect((await ecr.batchGetImage(wanted)).images).toMatchObject([{ imageManifest: MANIFEST }]);
    const prod = await registryOf(PROD);
    expect((await prod.ecr.batchGetImage(wanted)).failures).toMatchObject([{ failureCode: 'ImageNotFound' }]);
  });

  test('can stand before another registry, if that is on loopback', async () => {
    await expect(sandbox.control('ecr', { registry: 'registry.invalid:5000' })).rejects.toThrow('loopback');
    await sandbox.control('ecr', { registry: '127.0.0.1:5001' });
    const { authorizationData } = await new ECR(sandbox.clientConfig()).getAuthorizationToken({});
    expect(authorizationData).toMatchObject([{ proxyEndpoint: 'http://127.0.0.1:5001' }]);
  });
});
