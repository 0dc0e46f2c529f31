import fs from 'node:fs';
import path from 'node:path';
import timers from 'node:timers';
import { Client } from 'pg';
import { copySettings, FileStore, persisted, SettingsBox } from '../../src';
import { PostgresStore } from '../../src/stores/postgres';
import { describeStoreContract } from '../../src/testing';
import { holdsPromises, TIMEOUT } from '../model/steps';
import { cli } from '../support/cli';
import { collector, failure, thrownBy } from '../support/expect';
import { projectFolder, seed, writeFiles } from '../support/files';
import { expectFormat1, FORMAT_1 } from '../support/format-1';
import {
  type PostgresServer,
  sql,
  startPgBouncer,
  startPostgres,
  stopPostgres,
} from '../support/postgres';
import { App, connect, endPools, increment, program, replica } from '../support/postgres-app';
import { classSource, eventually, pause, runScript, startScript } from '../support/processes';

const ADDRESS = { domain: 'App' };

let server: PostgresServer;
let bouncer: Awaited<ReturnType<typeof startPgBouncer>>;
let database: string;
let url: string;

beforeAll(async () => (bouncer = await startPgBouncer((server = await startPostgres()))));
beforeEach(async () => (url = server.url((database = await server.database()))));
afterEach(endPools);
afterAll(stopPostgres);

const newStore = (at = url, options = {}) =>
  new PostgresStore(connect(at, options), { timeout: 30_000 });
const rows = () => sql(url, 'SELECT * FROM settings_box ORDER BY domain, key');
const connections = async () =>
  (
    await sql(
      server.url(),
      "SELECT 1 FROM pg_stat_activity WHERE datname = $1 AND backend_type = 'client backend'",
      database,
    )
  ).length;

/** The suites whose watchers a store has called. */
function wakingsOf(store: PostgresStore) {
  const suites: unknown[] = [];
  const watch = store.watch.bind(store);
  store.watch = (address, onChange) =>
    watch(address, () => (suites.push(address.suite), onChange()));
  return suites;
}

describeStoreContract('PostgresStore on a pool of one', () => newStore(url, { max: 1 }));
describeStoreContract('PostgresStore through PgBouncer', () => newStore(bouncer.url(database)));

test('nothing is lost in PostgreSQL', () => holdsPromises(newStore(), 5), TIMEOUT);

describe('the rows', () => {
  test('are one for each key, and nothing is created or logged before the first write', async () => {
    const { app, store } = await replica(url);
    expect([
      await store.list({}),
      await sql(url, "SELECT FROM pg_class WHERE relname ~ 'settings_box'"),
    ]).toEqual([[], []]);
    expect(server.log()).not.toContain('does not exist');
    app.updateSettings({ count: 1, name: 'a' });
    await app.flushSettings();
    expect(await rows()).toEqual([
      { domain: '//App', key: 'count', value: '1' },
      { domain: '//App', key: 'name', value: '"a"' },
    ]);
  });

  test('hold any text in names, keys and values, and keep the order of keys', async () => {
    const texts = [
      '\0',
      '\ud800',
      'a\udc00😀',
      '"\\u0000"',
      '"a"',
      "'); DROP TABLE settings_box; --",
      '$1',
      '%',
      '_',
      'NULL',
      '{a,"b\\}',
    ];
    const value = {
      zebra: 1,
      a: { long: texts, b: 2 },
      ...Object.fromEntries(texts.map((text) => [text, text])),
    };
    const store = newStore();
    for (const text of texts) {
      await store.update(
        { suite: text, domain: text },
        () => new Map(['', ...texts].map((key) => [key, value])),
      );
    }
    for (const text of texts) {
      const data = await store.read({ suite: text, domain: text });
      expect([...data.keys()].sort()).toEqual(['', ...texts].sort());
      expect(JSON.stringify(data.get(text))).toBe(JSON.stringify(value));
      expect(await store.list({ suite: text })).toEqual([text]);
    }
  });

  test('that are not JSON are reported, and kept before they are replaced', async () => {
    const { app, store, problems } = await replica(url);
    await increment(app);
    await sql(url, "INSERT INTO settings_box VALUES ('//App', 'name', 'oops')");
    await eventually(() => expect(problems[0]).toEqual(failure('DAMAGED_DATA', '"name"')));
    app.name = 'mended';
    await app.flushSettings();
    expect([...(await store.read({ domain: 'App.rejected' }))]).toEqual([
      ['name', [{ at: expect.any(String), value: 'oops' }]],
    ]);
  });

  test('get their tables once when replicas start together, and again after a drop', async () => {
    const all = await Promise.all(Array.from({ length: 12 }, () => replica(url)));
    await Promise.all(all.map(({ app }) => increment(app)));
    expect(await rows()).toEqual([{ domain: '//App', key: 'count', value: '12' }]);
    await sql(url, 'DROP TABLE settings_box, settings_box_revisions, settings_box_receipts');
    await increment(all[0]!.app);
    await eventually(() => expect(all.map(({ app }) => app.count)).toEqual(Array(12).fill(1)));
    expect(all.flatMap(({ problems }) => problems)).toEqual([]);
  });

  test('of receipts are removed once they have expired', async () => {
    const { app } = await replica(url);
    await increment(app);
    await sql(url, 'UPDATE settings_box_receipts SET expires = now()');
    await increment(app);
    await increment(app);
    expect(await sql(url, 'SELECT FROM settings_box_receipts')).toHaveLength(2);
  });
});

describe('a change', () => {
  /** A replica whose check at intervals never runs, so that only a notification can reach it. */
  async function notified(suite?: string) {
    const setInterval = jest.spyOn(timers, 'setInterval').mockReturnValue({ unref() {} } as never);
    const store = newStore();
    const wakings = wakingsOf(store);
    const app = await App.open({ store, suite });
    await eventually(() => expect(wakings).toHaveLength(1));
    await app.flushSettings();
    expect(setInterval).toHaveBeenCalled();
    setInterval.mockRestore();
    return app;
  }

  test('is pushed, also one in plain SQL: an update, a move, a delete and a truncate', async () => {
    const [a, b] = [await notified(), await notified('b')];
    const seen = (...counts: number[]) =>
      eventually(() => expect([a.count, b.count]).toEqual(counts));
    await newStore().update(ADDRESS, () => new Map([['count', 1]]));
    await seen(1, 0);
    for (const [statement, ...counts] of [
      ["UPDATE settings_box SET value = '2'", 2, 0],
      ["UPDATE settings_box SET domain = '/b/App'", 0, 2],
      ["INSERT INTO settings_box VALUES ('//App', 'count', '3')", 3, 2],
      ["DELETE FROM settings_box WHERE value = '2'", 3, 0],
      ['TRUNCATE settings_box', 0, 0],
    ] as const) {
      await sql(url, statement);
      await seen(...counts);
    }
  });

  test('is pushed though its name and value would not fit in a notification', async () => {
    const address = { domain: 'App', suite: 'long'.repeat(2500) };
    const app = await notified(address.suite);
    await newStore().update(address, () => new Map([['name', 'x'.repeat(1e6)]]));
    await eventually(() => expect(app.name.length).toBe(1e6));
  });

  test('arrives through PgBouncer in transaction mode', async () => {
    const [one, other] = [
      await replica(bouncer.url(database)),
      await replica(bouncer.url(database)),
    ];
    await Promise.all([increment(one.app), increment(other.app)]);
    await eventually(() => expect([one.app.count, other.app.count]).toEqual([2, 2]));
    await sql(url, "UPDATE settings_box SET value = '7'");
    await eventually(() => expect([one.app.count, other.app.count]).toEqual([7, 7]));
    expect([...one.problems, ...other.problems]).toEqual([]);
  });

  test("arrives in the schema that the pool's options or hooks choose, and only there", async () => {
    await sql(url, 'CREATE SCHEMA a; CREATE SCHEMA b; CREATE SCHEMA c');
    const byEvent = connect(url).on(
      'connect',
      (client) => void client.query('SET search_path = c'),
    );
    const stores = [
      newStore(url, { options: '-c search_path=a' }),
      newStore(url, { onConnect: (client: Client) => client.query('SET search_path = b') }),
      new PostgresStore(byEvent),
    ];
    const apps = await Promise.all(stores.map((store) => App.open({ store })));
    for (const app of apps) await increment(app);
    for (const [i, schema] of ['a', 'b', 'c'].entries()) {
      await sql(url, `UPDATE ${schema}.settings_box SET value = $1`, 10 + i);
    }
    await eventually(() => expect(apps.map(({ count }) => count)).toEqual([10, 11, 12]));
    expect(stores[0]!.locate(ADDRESS)).not.toBe(newStore().locate(ADDRESS));
  });
});

describe('the listening connection', () => {
  test('serves 1,000 tenants beside a pool of one, wakes only the one that changed, and ends with the last box', async () => {
    const pool = connect(url, { max: 1 });
    const store = new PostgresStore(pool, { timeout: 60_000 });
    await store.update({ ...ADDRESS, suite: '7' }, () => new Map([['count', 1]]));
    const wakings = wakingsOf(store);
    const apps = await Promise.all(
      Array.from({ length: 1000 }, (_, i) => App.open({ store, suite: `${i}` })),
    );
    // Each is called once when its watch has begun.
    await eventually(() => expect(wakings).toHaveLength(1000));
    await sql(url, "UPDATE settings_box SET value = '2'");
    await eventually(() => expect(apps[7]!.count).toBe(2));
    await pause(1500);
    expect(wakings.slice(1000)).toEqual(['7']);
    await pool.query('SELECT 1');
    expect(await connections()).toBe(2);

    await Promise.all(apps.map((app) => app.closeSettings()));
    await eventually(async () => expect(await connections()).toBe(pool.totalCount));
    await pool.end();
  });

  test('ends with the pool, though a box is still open', async () => {
    const { app, pool, problems } = await replica(url);
    await eventually(async () => expect(await connections()).toBe(2));
    await pool.end();
    await eventually(async () => expect(await connections()).toBe(0));
    expect(problems).toEqual([]);
    await expect(increment(app)).rejects.toEqual(failure('STORE_UNAVAILABLE', 'before pool.end()'));
  });

  test('keeps no process alive, even while changes keep coming', async () => {
    const { app } = await replica(url);
    const body = `const alive = setInterval(() => {}, 1000);
      app.onSettingsChange(() => (clearInterval(alive), console.log('heard')));`;
    const { child, done } = startScript(program(url, body, { pool: { idleTimeoutMillis: 2000 } }));
    await eventually(async () => {
      await increment(app);
      await pause(100);
      expect(child.exitCode).toBe(0);
    });
    expect((await done).stdout).toContain('heard');
  });
});

describe('with the other features', () => {
  test('a migration, a secret, a suite and a rejected value', async () => {
    class Next extends SettingsBox {
      @persisted total = 0;
      @persisted port = 80;
      @persisted({ secret: true }) name = '';
    }
    const [store, address] = [newStore(url, { max: 1 }), { domain: 'App', suite: 'acme' }];
    await store.update(
      address,
      () => new Map(Object.entries({ count: 4, name: 'hunter2', port: 'many' })),
    );
    const { problems, onProblem } = collector();
    const migrations = { 2: (data: Record<string, unknown>) => void (data.total = data.count) };
    const options = { ...address, migrations, secretKey: Buffer.alloc(32), onProblem };
    const next = await Next.open({ ...options, store });
    next.port = 81;
    await next.closeSettings();
    expect(problems[0]).toEqual(failure('INVALID_STORED_VALUE', 'port'));
    expect({ ...(await Next.open({ ...options, store: newStore() })) }).toEqual({
      total: 4,
      port: 81,
      name: 'hunter2',
    });
    expect(await store.list(address)).toEqual(['App', 'App.before-v2', 'App.rejected']);
    expect((await store.read({ ...address, domain: 'App.rejected' })).get('port')).toMatchObject([
      { value: 'many' },
    ]);
    expect(JSON.stringify(await rows())).not.toContain('hunter2');
  });

  test('copySettings, and use as defaults and as overrides', async () => {
    const store = newStore();
    seed('App', { count: 5 });
    await copySettings({ ...ADDRESS, from: new FileStore(), to: store });
    const tenant = await App.open({ store, suite: 'acme', defaults: store });
    const local = await App.open({ overrides: store });
    expect([tenant.count, local.count]).toEqual([5, 5]);
    await sql(url, "UPDATE settings_box SET value = '6'");
    await eventually(() => expect([tenant.count, local.count]).toEqual([6, 6]));
    expect(thrownBy(() => (local.count = 7))).toEqual(failure('SET_BY_OVERRIDE'));
  });

  test('the page saves before it answers', async () => {
    const body = `
      const handler = require('settings-box/ui').settingsHandler(app, { authorize: () => true });
      const page = require('http').createServer(handler).listen(0, '127.0.0.1', async () => {
        await fetch('http://127.0.0.1:' + page.address().port, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify({ action: 'set', values: { count: 3 } }),
        });
        process.exit();
      });`;
    await runScript(program(url, body));
    expect(await rows()).toEqual([{ domain: '//App', key: 'count', value: '3' }]);
  });

  test("the command line uses the store of --module's class", async () => {
    const folder = projectFolder();
    writeFiles(folder, {
      'app.cjs': `${classSource({ count: 0 })}
        const pool = new (require('pg').Pool)({ connectionString: '${url}' });
        const store = new (require('settings-box/postgres').PostgresStore)(pool);
        require('settings-box').settings({ store })(App);
        module.exports = { App };`,
    });
    const module = ['--module', path.join(folder, 'app.cjs')];
    await cli('write', 'App', 'count', '4', ...module);
    expect(await rows()).toEqual([{ domain: '//App', key: 'count', value: '4' }]);
    expect(await cli('read', 'App', 'count', ...module)).toBe('4');
    await cli('delete', 'App', ...module);
    expect(await rows()).toEqual([]);

    // As an app does that calls configure() with its package's name outside the module.
    await newStore().update({ ...ADDRESS, appName: 'settings-box' }, () => new Map([['count', 5]]));
    expect(await cli('read', 'App', 'count', ...module)).toBe('5');
  });

  test('the main entry loads neither the store nor pg', async () => {
    const files = await runScript(
      "require('settings-box'); console.log(Object.keys(require.cache).join())",
    );
    expect(files).toContain('core.js');
    expect(files).not.toMatch(/stores.postgres|node_modules.pg/);
  });
});

test('tables of format 1 open whole', async () => {
  await sql(url, fs.readFileSync(path.join(FORMAT_1, 'postgres.sql'), 'utf8'));
  await expectFormat1(newStore());
});

test('mistakes in constructing it name the way out', () => {
  for (const pool of [undefined, url, new Client(url)]) {
    expect(thrownBy(() => new PostgresStore(pool as never))).toEqual(
      failure('INVALID_OPTION', 'new Pool(', 'npm install pg'),
    );
  }
  expect(thrownBy(() => new PostgresStore(connect(url), { timeout: -1 }))).toEqual(
    failure('INVALID_OPTION', 'timeout'),
  );
  expect(thrownBy(() => new App({ store: newStore() }))).toEqual(
    failure('ASYNC_STORE', 'await App.open()'),
  );
});
