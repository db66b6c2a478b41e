import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

/** As much of GitHub's cache service as @actions/cache uses. `bytes` counts what it has sent and received. */
export function cacheServer() {
  const service = { entries: new Map<string, Buffer>(), refusing: false, bytes: 0, env: {} as Record<string, string> };
  const uploads = new Map<string, Buffer>();
  const blobUrl = (key: string) => `${service.env.ACTIONS_RESULTS_URL}account/container/${key}`;
  const methods: Record<string, (request: { key: string }) => object> = {
    CreateCacheEntry: ({ key }) => ({ ok: !service.entries.has(key), signed_upload_url: blobUrl(key) }),
    FinalizeCacheEntryUpload: ({ key }) => {
      service.entries.set(key, uploads.get(key) ?? Buffer.alloc(0));
      return { ok: true, entry_id: '1' };
    },
    GetCacheEntryDownloadURL: ({ key }) => {
      const newest = [...service.entries.keys()].findLast((stored) => stored.startsWith(key));
      return newest ? { ok: true, matched_key: newest, signed_download_url: blobUrl(newest) } : { ok: false };
    },
  };
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://cache');
    const [name = '', body] = [pathname.split('/').at(-1), await buffer(request)];
    if (service.refusing) return void response.writeHead(403).end('{"msg": "refused"}');
    service.bytes += request.method === 'GET' ? (service.entries.get(name)?.length ?? 0) : body.length;
    if (request.method === 'GET') return void response.end(service.entries.get(name));
    if (request.method === 'POST') return void response.end(JSON.stringify(methods[name]?.(JSON.parse(String(body)))));
    // A large entry comes in blocks, and then a list of them.
    const block = searchParams.get('blockid');
    const listed = [...String(searchParams.get('comp') === 'blocklist' ? body : '').matchAll(/<Latest>(.*?)</g)];
    const blocks = listed.flatMap(([, id]) => uploads.get(`${name} ${id}`) ?? []);
    uploads.set(block ? `${name} ${block}` : name, listed.length > 0 ? Buffer.concat(blocks) : body);
    response.writeHead(201).end();
  });
  const start = async () => {
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    service.env = {
      // The toolkit takes any other host for Enterprise Server, which has the older protocol.
      GITHUB_SERVER_URL: 'http://github.localhost',
      ACTIONS_CACHE_SERVICE_V2: 'true',
      ACTIONS_RESULTS_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
      ACTIONS_RUNTIME_TOKEN: 'runtime-token',
    };
  };
  return { service, start, stop: () => void server.close() };
}
