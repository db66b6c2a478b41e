import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll } from '@jest/globals';
import { zipSync } from 'fflate';
import { type Files, makeWorkspace } from './workspace.ts';

export const INDEX_PASSWORD = 'correct-horse-battery';

const sha256 = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex');

export interface Release {
  name: string;
  version: string;
  /** Further lines of its metadata. */
  metadata?: string[];
  /** Default: one module, which holds its version. */
  files?: Files;
  tag?: string;
}

const metadataOf = ({ name, version, metadata = [] }: Release) =>
  `${['Metadata-Version: 2.2', `Name: ${name}`, `Version: ${version}`, ...metadata].join('\n')}\n`;

export function wheel(release: Release): [string, Uint8Array] {
  const { name, version, tag = 'py3-none-any', files = { [`${name}.py`]: `VERSION = "${version}"\n` } } = release;
  const info = `${name}-${version}.dist-info`;
  const all = {
    ...files,
    [`${info}/METADATA`]: metadataOf(release),
    [`${info}/WHEEL`]: `Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: ${tag}\n`,
  };
  const record = [...Object.keys(all), `${info}/RECORD`].map((path) => `${path},,\n`).join('');
  const entries = Object.entries({ ...all, [`${info}/RECORD`]: record });
  const bytes = entries.map(([path, content]) => [path, Uint8Array.from(Buffer.from(content))]);
  return [`${name}-${version}-${tag}.whl`, zipSync(Object.fromEntries(bytes))];
}

export function sourceDistribution(release: Release): [string, Uint8Array] {
  const folder = `${release.name}-${release.version}`;
  const files = Object.entries({ ...release.files, 'PKG-INFO': metadataOf(release) });
  const workspace = makeWorkspace(Object.fromEntries(files.map(([path, content]) => [`${folder}/${path}`, content])));
  return [`${folder}.tar.gz`, execFileSync('tar', ['-C', workspace, '-czf', '-', folder])];
}

/** A package index on loopback. Under /private/ it wants a password. */
export function usePythonIndex(distributions: () => [string, Uint8Array][]) {
  const files = new Map<string, Uint8Array>();
  const server = createServer(({ url = '', headers }, response) => {
    const [, area, kind, name = ''] = url.split('/');
    const listed = [...files].filter(([file]) => file.startsWith(`${name.replaceAll('-', '_')}-`));
    const page = listed.map(([file, bytes]) => `<a href="/${area}/files/${file}#sha256=${sha256(bytes)}">${file}</a>`);
    const body = kind === 'files' ? files.get(name) : page.join('\n');
    const isRefused = area === 'private' && headers.authorization !== `Basic ${btoa(`ci:${INDEX_PASSWORD}`)}`;
    response.writeHead(isRefused ? 401 : body ? 200 : 404, {
      'content-type': kind === 'files' ? 'application/zip' : 'text/html',
    });
    response.end(isRefused ? undefined : body);
  });
  const publish = (...added: [string, Uint8Array][]) => {
    for (const [file, bytes] of added) files.set(file, bytes);
  };
  beforeAll(async () => {
    publish(...distributions());
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  });
  afterAll(() => void server.close());
  const host = () => `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    publish,
    url: () => `http://${host()}/open/simple`,
    privateUrl: (credentials = `ci:${INDEX_PASSWORD}@`) => `http://${credentials}${host()}/private/simple`,
    hashOf: (file: string) => `sha256:${sha256(files.get(file) ?? Buffer.alloc(0))}`,
  };
}
