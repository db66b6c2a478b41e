import { NodeHttpHandler } from '@smithy/node-http-handler';
import type { Env } from '../context.ts';
import { UserError } from '../reporting/errors.ts';
import type { Transport } from './transport.ts';

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[?::1\]?)$/;

function isExempt(hostname: string, env: Env): boolean {
  const entries = (env.no_proxy || env.NO_PROXY || '').toLowerCase().split(/[\s,]+/);
  const domains = entries.map((entry) => entry.replace(/^\*?\./, '').replace(/:443$/, '')).filter(Boolean);
  return domains.some((domain) => domain === '*' || `.${hostname}`.endsWith(`.${domain}`));
}

/** The proxy for HTTPS requests to this host, by the variables that GitHub's runner itself obeys. */
export function proxyFor(hostname: string, env: Env): string | undefined {
  const proxy = env.https_proxy || env.HTTPS_PROXY;
  if (!proxy || LOOPBACK.test(hostname) || isExempt(hostname, env)) return undefined;
  const url = proxy.includes('://') ? proxy : `http://${proxy}`;
  if (URL.canParse(url)) return url;
  // The value may hold a password, so it is not shown.
  throw new UserError('HTTPS_PROXY is not a URL.', { remedy: 'Write it as http://HOST:PORT.' });
}

async function through(proxy: string): Promise<Transport> {
  const { HttpsProxyAgent } = await import('https-proxy-agent');
  return new NodeHttpHandler({ httpsAgent: new HttpsProxyAgent(proxy, { keepAlive: true }) });
}

/** The real network. */
export function networkTransport(env: Env): Transport {
  const direct = new NodeHttpHandler();
  let proxied: Promise<Transport> | undefined;
  return {
    async handle(request, options) {
      const proxy = request.protocol === 'https:' && proxyFor(request.hostname, env);
      if (!proxy) return direct.handle(request, options);
      proxied ??= through(proxy);
      return (await proxied).handle(request, options);
    },
  };
}
