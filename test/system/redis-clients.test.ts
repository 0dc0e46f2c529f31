// The kinds of client, and what a server may refuse.
import { createClient, createClientPool, createCluster, createSentinel } from 'redis';
import { copySettings, persisted, SettingsBox } from '../../src';
import { type RedisClient, RedisStore } from '../../src/stores/redis';
import { describeStoreContract } from '../../src/testing';
import { collector, failure, thrownBy } from '../support/expect';
import { classSource, eventually, pause, runScript } from '../support/processes';
import { cutOneWrite, redisCli, startCluster, startRedis, startSentinel } from '../support/redis';

class App extends SettingsBox {
  @persisted count = 0;
  @persisted name = '';
}

const ADDRESS = { domain: 'App' };

const cleanUps: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

type AnyClient = RedisClient & {
  on(event: 'error', listener: () => void): unknown;
  connect(): Promise<unknown>;
  destroy(): unknown;
};

async function connected<T extends AnyClient>(client: T) {
  client.on('error', () => {});
  cleanUps.push(() => client.isOpen && client.destroy());
  await client.connect();
  return client;
}

async function storeAt(url: string, clientOptions = {}, options = {}) {
  return new RedisStore(await connected(createClient({ url, ...clientOptions })), options);
}

async function open(store: RedisStore) {
  const { problems, onProblem } = collector();
  return { app: await App.open({ store, onProblem }), problems };
}

function put(store: RedisStore, fields: Record<string, number | undefined>) {
  return store.update(ADDRESS, () => new Map(Object.entries(fields)));
}

async function contentOf(store: RedisStore, domain = 'App') {
  return Object.fromEntries(await store.read({ domain }, { report() {} }));
}

async function expectContract(client: RedisClient) {
  const checks: (() => Promise<void>)[] = [];
  let made = 0;
  describeStoreContract('', () => new RedisStore(client, { prefix: `${made++}:` }), {
    it: (_, check) => checks.push(check),
  });
  for (const check of checks) await check();
  expect(made).toBeGreaterThan(10);
}

/** Waits until one of the servers has a subscriber, as opposed to a watcher that only catches up. */
async function expectSubscriber(channel: string, ...servers: { port: number }[]) {
  await eventually(async () => {
    const channels = await Promise.all(
      servers.map(({ port }) => redisCli(port, 'pubsub', 'channels')),
    );
    expect(channels.join('\n').split('\n')).toContain(channel);
  });
}

/** For a client whose `keyPrefix` is `app:`. */
async function expectPrefixAndPush(client: RedisClient, ...servers: { port: number }[]) {
  const { app } = await open(new RedisStore(client));
  await expectSubscriber('app:settings-box:changes', ...servers);
  await put(new RedisStore(client), { count: 1 });
  await eventually(() => expect(app.count).toBe(1));
  const keys = await Promise.all(servers.map(({ port }) => redisCli(port, 'keys', '*box*')));
  expect(keys.join('')).toBe('app:settings-box://App');
  await app.closeSettings();
}

describe('a pool', () => {
  test('keeps the contract and its keyPrefix, and hears of changes', async () => {
    const server = await startRedis();
    const pool = await connected(createClientPool({ url: server.url, keyPrefix: 'app:' }));
    await expectContract(pool);
    await expectPrefixAndPush(pool, server);
    expect([await pool.ping(), pool.clientsInUse]).toEqual(['PONG', 0]);
  });

  test('subscribes again after a restart of the server', async () => {
    const server = await startRedis();
    await open(new RedisStore(await connected(createClientPool({ url: server.url }))));
    await expectSubscriber('settings-box:changes', server);
    await server.kill();
    await server.restart();
    await expectSubscriber('settings-box:changes', server);
  });
});

describe('a cluster', () => {
  test('keeps the contract and its keyPrefix, and hears of changes', async () => {
    const servers = await startCluster(3);
    const connect = (url: string) =>
      connected(createCluster({ rootNodes: [{ url }], keyPrefix: 'app:' }));
    const [cluster, other] = [await connect(servers[0]!.url), await connect(servers[1]!.url)];
    await expectContract(cluster);
    await expectPrefixAndPush(cluster, ...servers);
    expect(new RedisStore(other).locate(ADDRESS)).toBe(new RedisStore(cluster).locate(ADDRESS));
    expect(new RedisStore(cluster).locate(ADDRESS)).toContain('127.0.0.1');
  });

  test('writes and hears of changes after a replica has taken over', async () => {
    const [master, replica] = await startCluster(1, 1);
    const rootNodes = [master!, replica!].map(({ url }) => ({ url }));
    const connect = async () => new RedisStore(await connected(createCluster({ rootNodes })));
    const [{ app }, { app: other }] = [await open(await connect()), await open(await connect())];
    await expectSubscriber('settings-box:changes', master!);
    await redisCli(replica!.port, 'cluster', 'failover');
    await replica!.process.printed('Failover election won');
    app.count = 1;
    await eventually(() => app.flushSettings());
    await eventually(() => expect(other.count).toBe(1));

    await master!.kill();
    await expectSubscriber('settings-box:changes', replica!);
    app.count = 2;
    await eventually(() => app.flushSettings());
    await eventually(() => expect(other.count).toBe(2));
  });
});

describe('a Sentinel client', () => {
  const connect = (sentinel: { host: string; port: number }, options = {}) =>
    connected(createSentinel({ name: 'main', sentinelRootNodes: [sentinel], ...options }));

  test("keeps the contract and its keyPrefix, and leaves the app's commands working", async () => {
    const server = await startRedis();
    const client = await connect(await startSentinel(server.port), { keyPrefix: 'app:' });
    await expectContract(client);
    await expectPrefixAndPush(client, server);
    expect(await client.ping()).toBe('PONG');
  });

  test('writes and hears of changes after the master has died', async () => {
    const master = await startRedis('--repl-diskless-sync-delay', '0');
    const replica = await startRedis('--replicaof', '127.0.0.1', `${master.port}`);
    await replica.process.printed('Finished with success');
    const sentinel = await startSentinel(master.port);
    await sentinel.printed('+slave');
    const [one, two] = [await connect(sentinel), await connect(sentinel)];
    const { app } = await open(new RedisStore(one, { timeout: 1000 }));
    const { app: other } = await open(new RedisStore(two));
    app.updateSettings((s) => void s.count++);
    await app.flushSettings();
    await eventually(async () =>
      expect(await redisCli(replica.port, 'hget', 'settings-box://App', '.count')).toBe('1'),
    );

    await master.kill();
    app.name = 'assigned during the failover';
    await sentinel.printed('+switch-master');
    await eventually(() => app.flushSettings());
    await expectSubscriber('settings-box:changes', replica);
    app.updateSettings((s) => void s.count++);
    await app.flushSettings();
    await eventually(() =>
      expect(other.toJSON()).toEqual({ count: 2, name: 'assigned during the failover' }),
    );
    expect([await one.ping(), one.getMasterNode()?.port]).toEqual(['PONG', replica.port]);
  });

  test('does not apply an update twice when its answer is lost', async () => {
    const server = await startRedis();
    const proxy = await cutOneWrite(server.port);
    cleanUps.push(proxy.close);
    const nodeAddressMap = {
      [`127.0.0.1:${server.port}`]: { host: '127.0.0.1', port: proxy.port },
    };
    const store = new RedisStore(
      await connect(await startSentinel(server.port), { nodeAddressMap }),
    );
    await expect(
      store.update(ADDRESS, (now) => new Map([['count', Number(now.get('count') ?? 0) + 1]])),
    ).rejects.toEqual(failure('STORE_UNAVAILABLE'));
    expect(await eventually(() => contentOf(store))).toEqual({ count: 1 });
  });
});

test('a process ends when it closes its client, of any kind, with a box still watching', async () => {
  const [server, [node]] = [await startRedis(), await startCluster(1)];
  const { host, port } = await startSentinel(server.port);
  const program = `${classSource({ count: 0 })}
    const redis = require('redis');
    const clients = [
      redis.createClientPool({ url: '${server.url}' }),
      redis.createCluster({ rootNodes: [{ url: '${node!.url}' }] }),
      redis.createSentinel({ name: 'main', sentinelRootNodes: [{ host: '${host}', port: ${port} }] }),
    ];
    globalThis.boxes = clients.map(async (client, i) => {
      await client.connect();
      const store = new (require('settings-box/redis').RedisStore)(client, { prefix: i + ':' });
      const app = await App.open({ store });
      while ((await client.pubSubChannels(i + ':*')).length === 0);
      await client.close();
      console.log('closed');
      return app;
    });`;
  expect(await runScript(program)).toBe('closed\nclosed\nclosed');
});

describe('keyPrefix', () => {
  const storeOf = (url: string, keyPrefix: string | Buffer) => storeAt(url, { keyPrefix });

  test('keeps two apps apart', async () => {
    const { url } = await startRedis();
    const [staging, live] = [await storeOf(url, 's[*]:'), await storeOf(url, Buffer.from('live:'))];
    await put(staging, { count: 1 });
    const { app, problems } = await open(live);
    expect([app.count, problems]).toEqual([0, []]);
    expect([await staging.list({}), await live.list({})]).toEqual([['App'], []]);
    expect(thrownBy(() => new RedisStore(createClient({ keyPrefix: Buffer.of(255) })))).toEqual(
      failure('INVALID_OPTION', 'keyPrefix'),
    );
  });

  test('each app gets, once, a copy of what the first release stored without it', async () => {
    const { url, port } = await startRedis();
    await redisCli(
      port,
      'hset',
      'settings-box://App',
      '.count',
      '7',
      'revision',
      crypto.randomUUID(),
    );
    for (const keyPrefix of ['staging:', 'live:']) {
      const { app, problems } = await open(await storeOf(url, keyPrefix));
      expect([app.count, problems]).toEqual([7, [failure('AMBIGUOUS_DOMAIN', 'copy', keyPrefix)]]);
      app.resetSettings();
      await app.closeSettings();
      const later = await open(await storeOf(url, keyPrefix));
      expect([later.app.count, later.problems]).toEqual([0, []]);
    }
    expect(await contentOf(await storeAt(url))).toEqual({ count: 7 });
  });

  test('data of a client without it is reported, and can be copied', async () => {
    const { url } = await startRedis();
    const [from, to] = [await storeAt(url), await storeOf(url, 'app:')];
    await put(from, { count: 7 });
    const { app, problems } = await open(to);
    await copySettings({ from, to, ...ADDRESS });
    await eventually(() => expect(app.count).toBe(7));
    expect(problems).toEqual([failure('AMBIGUOUS_DOMAIN', 'not used', 'copySettings')]);
  });

  test('works for a user who may touch nothing outside it', async () => {
    const { port } = await startRedis();
    await redisCli(port, 'acl', 'setuser', 'app', 'on', '>pw', '~app:*', '&app:*', '+@all');
    const { app, problems } = await open(await storeOf(`redis://app:pw@127.0.0.1:${port}`, 'app:'));
    app.count = 1;
    await app.flushSettings();
    await expectSubscriber('app:settings-box:changes', { port });
    expect(problems).toEqual([]);
  });
});

test('two stores name the same place exactly if they share their data', async () => {
  const [{ url, port }, other] = [await startRedis(), await startRedis()];
  const pool = async (at: string) => new RedisStore(await connected(createClientPool({ url: at })));
  const unconnected = () =>
    new RedisStore(
      createSentinel({ name: 'main', sentinelRootNodes: [{ host: '127.0.0.1', port }] }),
    );
  const places = (stores: RedisStore[]) => new Set(stores.map((store) => store.locate(ADDRESS)));
  const same = [
    await storeAt(`${url}/1`, { keyPrefix: 'a:' }, { prefix: 'b:' }),
    await storeAt(url, { database: 1 }, { prefix: 'a:b:' }),
    new RedisStore(await connected(createClientPool({ url: `${url}/1` })), { prefix: 'a:b:' }),
  ];
  const different = [
    await storeAt(url),
    await storeAt(other.url),
    await storeAt(`${url}/1`),
    await storeAt(url, { keyPrefix: 'a:' }),
    await storeAt(url, {}, { prefix: 'a:' }),
    await pool(`${url}/2`),
    await pool(`${url}/3`),
    unconnected(),
    unconnected(),
  ];
  expect([places(same).size, places(different).size]).toEqual([1, different.length]);
});

test('a field that is not JSON is kept before it is replaced', async () => {
  const { url, port } = await startRedis();
  await redisCli(port, 'hset', 'settings-box://App', '.name', 'oops');
  const store = await storeAt(url);
  const { app } = await open(store);
  app.name = 'mended';
  await app.flushSettings();
  expect([await contentOf(store), await contentOf(store, 'App.rejected')]).toEqual([
    { name: 'mended' },
    { name: [{ at: expect.any(String), value: 'oops' }] },
  ]);
});

describe('a server that refuses', () => {
  test.each([
    ['acl setuser default -eval', 'lacks a permission'],
    ['acl setuser default resetkeys', 'lacks a permission'],
    ['acl setuser default resetchannels', 'lacks a permission'],
    ['acl setuser default -hset', 'lacks a permission'],
    ['acl setuser default -hdel', 'lacks a permission'],
    ['acl setuser default -hlen', 'lacks a permission'],
    ['config set maxmemory 1', 'out of memory'],
    ['config set min-replicas-to-write 1', 'replicas are connected'],
    ['replicaof 127.0.0.1 OTHER', 'read-only replica'],
  ])('after "%s" says why, and changes nothing', async (command, advice) => {
    const { url, port } = await startRedis();
    const store = await storeAt(url);
    await put(store, { a: 1, b: 1 });
    // A master that never sends its data, so that the replica keeps its own.
    const other = command.includes('OTHER') && (await startRedis('--requirepass', 'unknown')).port;
    await redisCli(port, ...command.replace('OTHER', `${other}`).split(' '));
    const error = await put(store, { a: 2, b: undefined }).catch((thrown: Error) => thrown);
    expect(error).toEqual(failure('STORE_UNAVAILABLE', advice));
    expect(String(error)).not.toContain('server is up');
    await redisCli(port, 'acl', 'setuser', 'default', '+@all', 'allkeys');
    expect(await contentOf(store)).toEqual({ a: 1, b: 1 });
  });

  test('a subscription is reported once, asked ever more rarely, and made once it is allowed', async () => {
    const { url, port } = await startRedis();
    await redisCli(port, 'acl', 'setuser', 'default', '-subscribe');
    const { problems } = await open(await storeAt(url));
    await pause(3000);
    const stats = await redisCli(port, 'info', 'commandstats');
    expect(Number(/cmdstat_subscribe:.*rejected_calls=(\d+)/.exec(stats)![1])).toBeLessThanOrEqual(
      4,
    );
    expect(problems).toEqual([
      failure('STORE_UNAVAILABLE', 'subscription', 'NOPERM', 'permission'),
    ]);
    await redisCli(port, 'acl', 'setuser', 'default', '+subscribe');
    await expectSubscriber('settings-box:changes', { port });
  });
});
