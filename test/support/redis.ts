import { once } from 'node:events';
import net from 'node:net';
import { tempFolder } from './files';
import { start } from './processes';

export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as net.AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A redis-server of the test's own, on loopback, that keeps its data across a kill. */
export async function startRedis(...options: string[]) {
  const [port, cwd] = [await freePort(), tempFolder()];
  const args = [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--appendonly',
    'yes',
    '--appendfsync',
    'always',
    ...options,
  ];
  const server = {
    port,
    url: `redis://127.0.0.1:${port}`,
    process: undefined as unknown as ReturnType<typeof start>,
    async restart() {
      server.process = start('redis-server', args, { cwd });
      await server.process.printed('Ready to accept connections');
    },
    async kill() {
      server.process.child.kill('SIGKILL');
      await server.process.done;
    },
  };
  await server.restart();
  return server;
}
