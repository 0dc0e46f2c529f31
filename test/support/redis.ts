import { once } from 'node:events';
import net from 'node:net';
import { tempFolder, writeFiles } from './files';
import { eventually, run, start } from './processes';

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

export function redisCli(port: number, ...args: string[]) {
  return run('redis-cli', ['-h', '127.0.0.1', '-p', `${port}`, ...args]);
}

/** A sentinel that watches the server on `masterPort` under the name `main`. */
export async function startSentinel(masterPort: number) {
  const [port, cwd] = [await freePort(), tempFolder()];
  const lines = [
    `bind 127.0.0.1`,
    `port ${port}`,
    `sentinel monitor main 127.0.0.1 ${masterPort} 1`,
    'sentinel down-after-milliseconds main 2000',
    'sentinel failover-timeout main 5000',
  ];
  writeFiles(cwd, { 'sentinel.conf': lines.join('\n') });
  const sentinel = start('redis-server', ['sentinel.conf', '--sentinel'], { cwd });
  await sentinel.printed('+monitor');
  return { host: '127.0.0.1', port, printed: sentinel.printed };
}

/** The masters, which share the slots evenly, and then the replicas of the first. */
export async function startCluster(masters: number, replicas = 0) {
  const servers = [];
  for (let i = 0; i < masters + replicas; i++) {
    const bus = `${await freePort()}`;
    const options = ['--cluster-port', bus, '--repl-diskless-sync-delay', '0'];
    const server = await startRedis('--cluster-enabled', 'yes', ...options);
    const slot = (share: number) => Math.floor((16_384 * share) / masters);
    if (i < masters) {
      await redisCli(server.port, 'cluster', 'addslotsrange', `${slot(i)}`, `${slot(i + 1) - 1}`);
    }
    for (const { port } of servers) {
      await redisCli(port, 'cluster', 'meet', '127.0.0.1', `${server.port}`, bus);
    }
    servers.push(server);
  }
  for (const { port } of servers) {
    await eventually(async () =>
      expect(await redisCli(port, 'cluster', 'info')).toContain('cluster_state:ok'),
    );
  }
  const first = servers[0]!.port;
  for (const [i, replica] of servers.slice(masters).entries()) {
    await redisCli(replica.port, 'cluster', 'replicate', await redisCli(first, 'cluster', 'myid'));
    await replica.process.printed('Finished with success');
    await eventually(async () => {
      const nodes = await redisCli(first, 'cluster', 'nodes');
      expect(nodes.match(/slave/g)).toHaveLength(i + 1);
    });
  }
  return servers;
}

/** A proxy that lets the first write reach the server, and breaks the connection before its answer. */
export async function cutOneWrite(serverPort: number) {
  let cuts = 0;
  const proxy = net.createServer((near) => {
    const far = net.connect(serverPort, '127.0.0.1');
    let isWriting = false;
    near.on('data', (bytes) => ((isWriting = bytes.includes('HSET')), far.write(bytes)));
    far.on('data', (bytes) => (isWriting && cuts++ === 0 ? near.destroy() : near.write(bytes)));
    near.on('error', () => {}).on('close', () => far.destroy());
    far.on('error', () => {}).on('close', () => near.destroy());
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return { port: (proxy.address() as net.AddressInfo).port, close: () => proxy.close() };
}
