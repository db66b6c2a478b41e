import { once } from 'node:events';
import { connect, createServer, type Server } from 'node:net';
import { pipeline } from 'node:stream';

type Address = { path: string } | { host: string; port: number };

/** Passes each connection to one address on to another. */
export async function relay(from: Address, to: Address): Promise<Server> {
  const server = createServer({ noDelay: true }, (client) => {
    pipeline(client, connect({ ...to, noDelay: true }), client, () => client.destroy());
  });
  await once(server.listen(from), 'listening');
  return server;
}
