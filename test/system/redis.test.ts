import { createClient } from 'redis';
import { persisted, SettingsBox } from '../../src';
import { RedisStore } from '../../src/stores/redis';
import { describeStoreContract } from '../../src/testing';
import { failure, thrownBy } from '../support/expect';
import { classSource, eventually, runScript, startScript } from '../support/processes';
import { cutOneWrite, startRedis } from '../support/redis';

class App extends SettingsBox {
  @persisted count = 0;
  @persisted name = '';
}

const cleanUps: (() => unknown)[] = [];
afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));

async function connect(url: string, options = {}) {
  const client = createClient({ url, socket: { reconnectStrategy: 50 }, ...options }).on(
    'error',
    () => {},
  );
  cleanUps.push(() => client.isOpen && client.destroy());
  return client.connect();
}

async function replica(url: string, timeout?: number) {
  const client = await connect(url);
  const app = await App.open({ store: new RedisStore(client, { timeout }), onProblem() {} });
  return { app, client };
}

/** Code that runs `body` with `app` and `client` in another process. */
const program = (url: string, body: string) => `${classSource({ count: 0 })}
  (async () => {
    const client = await require('redis').createClient({ url: '${url}' }).on('error', () => {}).connect();
    const app = await App.open({ store: new (require('settings-box/redis').RedisStore)(client) });
    ${body}
  })();`;

describeStoreContract(
  'RedisStore',
  async () => new RedisStore(await connect((await startRedis()).url)),
);
describeStoreContract(
  'RedisStore over RESP2',
  async () => new RedisStore(await connect((await startRedis()).url, { RESP: 2 })),
);

test.each([
  ['one by one', 'await app.flushSettings();'],
  ['in a burst', ''],
])('four processes increment 200 times %s, and each ends at 800', async (_, each) => {
  const { url } = await startRedis();
  const code = program(
    url,
    `
    for (let i = 0; i < 200; i++) { app.updateSettings((s) => { s.count++; }); ${each} }
    await app.flushSettings();
    while (app.count < 800) await new Promise((done) => setTimeout(done, 10));
    console.log(app.count);
    await client.close();`,
  );
  expect(await Promise.all([1, 2, 3, 4].map(() => runScript(code)))).toEqual(Array(4).fill('800'));
  expect((await replica(url)).app.count).toBe(800);
});

test('with the server killed, reads go on and the flush rejects; afterwards all catch up', async () => {
  const server = await startRedis();
  const { app } = await replica(server.url, 300);
  app.updateSettings((s) => s.count++);
  await app.flushSettings();
  const other = startScript(
    program(
      server.url,
      "console.log('at', app.count); app.onSettingsChange(({ value }) => console.log('at', value));",
    ),
  );
  await other.printed('at 1');

  await server.kill();
  app.updateSettings((s) => s.count++);
  app.name = 'assigned while down';
  await expect(app.flushSettings()).rejects.toEqual(failure('STORE_UNAVAILABLE', `${server.port}`));
  expect(app.toJSON()).toEqual({ count: 1, name: 'assigned while down' });

  // The other replica is stopped, so that it is sure to miss the message.
  other.child.kill('SIGSTOP');
  await server.restart();
  await eventually(() => app.flushSettings());
  app.updateSettings((s) => (s.count += 10));
  await app.flushSettings();
  other.child.kill('SIGCONT');
  await other.printed('at 11');
  expect((await replica(server.url)).app.toJSON()).toEqual({
    count: 11,
    name: 'assigned while down',
  });
});

test('an increment whose answer is lost is applied once, not twice', async () => {
  const server = await startRedis();
  const proxy = await cutOneWrite(server.port);
  cleanUps.push(proxy.close);
  const { app } = await replica(`redis://127.0.0.1:${proxy.port}`);
  app.updateSettings((s) => s.count++);
  await expect(app.flushSettings()).rejects.toEqual(failure('STORE_UNAVAILABLE'));
  await eventually(() => expect(app.count).toBe(1));
  await app.flushSettings();
  expect((await replica(server.url)).app.count).toBe(1);
});

test('three callers who each update and flush while the server hangs all hear of it, after one try', async () => {
  const server = await startRedis();
  const { app, client } = await replica(server.url, 200);
  const update = jest.spyOn(RedisStore.prototype, 'update');
  server.process.child.kill('SIGSTOP');
  const caller = async () => (app.updateSettings((s) => s.count++), app.flushSettings());
  expect(await Promise.allSettled([caller(), caller(), caller()])).toEqual(
    Array(3).fill({ status: 'rejected', reason: failure('STORE_UNAVAILABLE') }),
  );
  expect([update.mock.calls.length, app.count]).toEqual([1, 0]);
  server.process.child.kill('SIGCONT');
  expect(await client.hGetAll('settings-box://App')).toEqual({});
});

test('a server that hangs makes the flush reject too', async () => {
  const server = await startRedis();
  const { app } = await replica(server.url, 200);
  server.process.child.kill('SIGSTOP');
  app.name = 'a';
  await expect(app.flushSettings()).rejects.toEqual(
    failure('STORE_UNAVAILABLE', 'no answer in 200 ms'),
  );
  server.process.child.kill('SIGCONT');
  await eventually(() => app.flushSettings());
});

test('a timeout may be a fraction, and one that is no time is refused by name', async () => {
  const { app, client } = await replica((await startRedis()).url, 10_000 / 3);
  app.count = 1;
  await app.flushSettings();
  expect(await client.hGet('settings-box://App', '.count')).toBe('1');
  for (const timeout of [0, NaN, 2 ** 31 - 0.5, '3000' as never]) {
    expect(thrownBy(() => new RedisStore(client, { timeout }))).toEqual(
      failure('INVALID_OPTION', 'timeout must be a number'),
    );
  }
});

test('changes are pushed: the store subscribes, and publishes the key', async () => {
  const { url } = await startRedis();
  const { app, client } = await replica(url);
  await eventually(async () =>
    expect(await client.pubSubChannels()).toEqual(['settings-box:changes']),
  );
  const keys: string[] = [];
  await (await connect(url)).subscribe('settings-box:changes', (key) => keys.push(key));
  app.count = 1;
  await eventually(() => expect(keys).toEqual(['settings-box://App']));
  expect(await client.hGet('settings-box://App', '.count')).toBe('1');
});

test('no message shows the password, and mistakes name the way out', async () => {
  const { port } = await startRedis('--requirepass', 'hunter2');
  const client = await connect(`redis://:hunter2@127.0.0.1:${port}`);
  const error = thrownBy(() => new App({ store: new RedisStore(client) }));
  expect(error).toEqual(failure('ASYNC_STORE', 'await App.open()', `127.0.0.1:${port}`));
  expect(error.message).not.toContain('hunter2');
  client.destroy();
  await expect(App.open({ store: new RedisStore(client) })).rejects.toEqual(
    failure('STORE_UNAVAILABLE', 'is connected'),
  );
  expect(thrownBy(() => new RedisStore('redis://' as any))).toEqual(
    failure('INVALID_OPTION', 'npm install redis'),
  );
});
