// Runs a command in the fresh network namespace that this process was started in. Its only way out is one loopback
// port, carried over a Unix socket. Usage: isolated.ts PORT SOCKET COMMAND [ARGUMENT...]
import { execFileSync, spawn } from 'node:child_process';
import { relay } from './relay.ts';

const [port, path = '', command = '', ...args] = process.argv.slice(2);
execFileSync('ip', ['link', 'set', 'lo', 'up']);
await relay({ host: '127.0.0.1', port: Number(port) }, { path });
spawn(command, args, { stdio: 'inherit' }).on('exit', (code) => process.exit(code ?? 1));
