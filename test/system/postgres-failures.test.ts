import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { inspect } from 'node:util';
import { PostgresStore } from '../../src/stores/postgres';
import { SCHEMA } from '../../src/stores/postgres/schema';
import { failure, thrownBy } from '../support/expect';
import { ROOT } from '../support/files';
import {
  type PostgresServer,
  sql,
  startPgBouncer,
  startPostgres,
  startProxy,
  startStandby,
  stopPostgres,
} from '../support/postgres';
import { App, connect, endPools, increment, program, replica } from '../support/postgres-app';
import { eventually, pause, startScript } from '../support/processes';

const TERMINATE = 'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1';

let server: PostgresServer;
let database: string;
let url: string;

beforeAll(async () => (server = await startPostgres()));
beforeEach(async () => (url = server.url((database = await server.database()))));
afterEach(endPools);
afterAll(stopPostgres);

async function stored() {
  const [row] = await sql(url, "SELECT value FROM settings_box WHERE key = 'count'");
  return Number(row?.value ?? 0);
}

test('the docs give the SQL that the store runs', () => {
  const page = fs.readFileSync(path.join(ROOT, 'docs/reference/databases.md'), 'utf8');
  expect(page).toContain(`\`\`\`sql${SCHEMA}\`\`\``);
});

describe('no increment is lost or doubled', () => {
  test('with 16 processes, through terminated connections, a restart and a crash', async () => {
    await sql(url, SCHEMA);
    // Each goes on until its input ends, and then says how often it has incremented.
    const body = `
      let [made, goesOn] = [0, true];
      process.stdin.on('end', () => (goesOn = false)).resume();
      for (; goesOn; made++) {
        app.updateSettings((s) => void s.count++);
        await app.flushSettings();
        if (made === 0) console.log('started');
      }
      console.log(made);
      await pool.end();`;
    const writers = Array.from({ length: 16 }, () => startScript(program(url, body)));
    for (const { printed } of writers) await printed('started');
    const terminate = () => sql(server.url(), TERMINATE, database);
    const restart = () => server.stop().then(server.start);
    const crash = () => server.crash().then(server.start);
    for (const fault of [terminate, restart, terminate, crash, terminate]) {
      await fault();
      const before = await stored();
      await eventually(async () => expect(await stored()).toBeGreaterThan(before + 32));
    }
    const ends = await Promise.all(writers.map(({ child, done }) => (child.stdin!.end(), done)));
    expect(ends.map(({ code, stderr }) => [code, stderr])).toEqual(Array(16).fill([0, '']));
    const made = ends.map(({ stdout }) => Number(stdout.split('\n')[1]));
    expect(await stored()).toBe(made.reduce((a, b) => a + b));
  });

  test('beside increments in plain SQL, none of which fails', async () => {
    const { app } = await replica(url);
    await increment(app);
    const operator = connect(url);
    const times = async (work: () => Promise<unknown>) => {
      for (let i = 0; i < 25; i++) await work();
    };
    await Promise.all([
      times(() => increment(app)),
      times(() => operator.query('UPDATE settings_box SET value = value::int + 1')),
    ]);
    expect(await stored()).toBe(51);
  });

  test.each(['before', 'after'] as const)(
    'when the connection breaks %s the commit, and another replica writes meanwhile',
    async (when) => {
      const proxy = await startProxy(server);
      const [{ app, problems }, other] = [await replica(proxy.url(database)), await replica(url)];
      await increment(app);
      let meanwhile: Promise<void> | undefined;
      proxy.atCommit = () => (meanwhile ? undefined : ((meanwhile = increment(other.app)), when));
      await increment(app);
      await meanwhile;
      expect([await stored(), problems]).toEqual([3, []]);
    },
  );

  test('when the server stays away after a commit: the caller hears that it is unknown', async () => {
    const proxy = await startProxy(server);
    const { app } = await replica(proxy.url(database), 2000);
    await eventually(() => increment(app));
    proxy.atCommit = () => ((proxy.isSilent = true), 'after');
    await expect(increment(app)).rejects.toEqual(
      failure('STORE_UNAVAILABLE', 'may or may not have been written'),
    );
    Object.assign(proxy, { isSilent: false, atCommit() {} });
    await eventually(() => expect(app.count).toBe(2));
    await app.flushSettings();
    expect(await stored()).toBe(2);
  });
});

describe('while the server is away', () => {
  test('reads go on and the flush rejects; afterwards assignments are stored, and all catch up', async () => {
    const [{ app }, other] = [await replica(url, 1500), await replica(url)];
    await increment(other.app);
    await eventually(() => expect(app.count).toBe(1));
    await server.stop();
    try {
      app.name = 'assigned while down';
      await expect(increment(app)).rejects.toEqual(
        failure('STORE_UNAVAILABLE', database, 'server is up'),
      );
      expect(app.toJSON()).toEqual({ count: 1, name: 'assigned while down' });
    } finally {
      await server.start();
    }
    await eventually(() =>
      expect(other.app.toJSON()).toEqual({ count: 1, name: 'assigned while down' }),
    );
  });

  test('a network that has gone silent makes the flush reject too, and the watch comes back', async () => {
    const proxy = await startProxy(server);
    const { app } = await replica(proxy.url(database), 1499.5);
    await eventually(() => increment(app));
    proxy.isSilent = true;
    await expect(increment(app)).rejects.toEqual(
      failure('STORE_UNAVAILABLE', 'no answer in 1500 ms'),
    );
    await sql(url, "UPDATE settings_box SET value = '7'");
    proxy.isSilent = false;
    await eventually(() => expect(app.count).toBe(7));
  });
});

describe('a write that has to wait', () => {
  test("for an operator's open transaction says so, and is not made later", async () => {
    await increment((await replica(url)).app);
    const { app } = await replica(url, 2000);
    const operator = await connect(url).connect();
    await operator.query("BEGIN; UPDATE settings_box SET value = '10'");
    await expect(increment(app)).rejects.toEqual(failure('LOCK_TIMEOUT', 'Another transaction'));
    await operator.query('COMMIT');
    operator.release();
    await eventually(() => expect(app.count).toBe(10));
    expect(await stored()).toBe(10);
  });

  test("for the pool's only connection gives that back when it comes too late", async () => {
    const { app, pool } = await replica(url, 1500, { max: 1 });
    const taken = await pool.connect();
    await expect(increment(app)).rejects.toEqual(
      failure('STORE_UNAVAILABLE', 'connection to spare'),
    );
    taken.release();
    await increment(app);
    expect(await stored()).toBe(1);
  });

  test('for a process that froze in the middle of its own goes ahead', async () => {
    const body = `await store.update({ domain: 'App' }, () => (require('fs').writeSync(1, 'locked'), sleep(1e6)));`;
    await startScript(program(url, body, { timeout: 2000 })).printed('locked');
    await increment((await replica(url)).app);
    expect(await stored()).toBe(1);
  });
});

describe('a refusal names the cause and the way out', () => {
  async function role(options = '') {
    await sql(url, `CREATE ROLE ${database} LOGIN PASSWORD 'hunter2' ${options}`);
    return server.url(database, `${database}:hunter2`);
  }
  const grant = (on: string) =>
    sql(url, `GRANT SELECT, INSERT, UPDATE, DELETE ON ${on} TO ${database}`);

  async function expectRefusal(call: Promise<unknown>, ...parts: string[]) {
    await expect(call).rejects.toEqual(failure('STORE_UNAVAILABLE', ...parts));
    expect(
      inspect(await call.catch((error) => error), { depth: 20, showHidden: true }),
    ).not.toContain('hunter');
  }

  test('a role without CREATE, which then works on tables from a migration', async () => {
    const { app } = await replica(await role());
    await expectRefusal(
      increment(app),
      'permission denied for schema',
      'grant it CREATE',
      'SQL in the docs',
    );
    await sql(url, SCHEMA);
    await grant('settings_box, settings_box_revisions, settings_box_receipts');
    await increment(app);
    await sql(url, 'UPDATE settings_box SET value = value::int + 1');
    await eventually(() => expect(app.count).toBe(2));
  });

  test('a role that may not use the schema does not take the settings for missing', async () => {
    await sql(url, 'CREATE SCHEMA "App"; CREATE SCHEMA other');
    const options = '-c search_path="App",public';
    await increment((await replica(url, undefined, { options })).app);
    const at = await role();
    await expectRefusal(replica(at, undefined, { options }), 'for schema App', 'USAGE');
    const { app } = await replica(at, undefined, { options: '-c search_path=other,public' });
    expect(app.count).toBe(0);
  });

  test('a role that may not read the revisions, once', async () => {
    await sql(url, SCHEMA);
    const at = await role();
    await grant('settings_box');
    const { problems } = await replica(at);
    await eventually(() =>
      expect(problems).toEqual([
        failure('STORE_UNAVAILABLE', 'cannot be watched', 'settings_box_revisions', 'SELECT'),
      ]),
    );
  });

  test('a wrong or missing password, also at PgBouncer, and a wrong database', async () => {
    await role();
    const bouncer = await startPgBouncer(server);
    for (const at of [
      server.url(database, `${database}:hunter3`),
      server.url(database, database),
      bouncer.url(database, 'postgres:hunter3'),
    ]) {
      await expectRefusal(replica(at), 'could not be read', 'user name and password');
    }
    await expectRefusal(replica(server.url('other', `${database}:hunter2`)), 'Create the database');
    const error = thrownBy(() => new PostgresStore(connect('postgres://me:hunter#2@:x/db')));
    expect(error).toEqual(failure('INVALID_OPTION', 'URL-encode the password'));
    expect(inspect(error)).not.toContain('hunter');
  });

  test('a read-only replica, whose boxes still follow the primary', async () => {
    const primary = await replica(url);
    await increment(primary.app);
    const { app } = await replica((await startStandby(server)).url(database));
    await expectRefusal(increment(app), 'read-only replica', 'primary');
    await increment(primary.app);
    await eventually(() => expect(app.count).toBe(2));
  });

  test('a name that is too long, and text that the encoding lacks, are not tried again', async () => {
    const store = new PostgresStore(connect(url));
    const long = await App.open({
      store,
      suite: randomBytes(4000).toString('hex'),
      onProblem() {},
    });
    await expect(increment(long)).rejects.toEqual(failure('LIMIT_EXCEEDED', 'shorter'));
    const { app } = await replica(
      server.url(await server.database('ENCODING LATIN1 TEMPLATE template0')),
    );
    app.name = '😀';
    await expect(app.flushSettings()).rejects.toEqual(failure('UNSUPPORTED_VALUE', 'UTF8'));
    expect(app.name).toBe('');
  });

  test('but a role that gets no second connection follows changes through the pool', async () => {
    await sql(url, SCHEMA);
    await role('CONNECTION LIMIT 1');
    await grant('ALL TABLES IN SCHEMA public');
    const options = { host: server.folder, database, user: database, password: 'hunter2', max: 1 };
    const { app, problems } = await replica(undefined, undefined, options);
    await pause(200);
    await sql(url, "INSERT INTO settings_box VALUES ('//App', 'count', '5')");
    await eventually(() => expect(app.count).toBe(5));
    expect([problems, server.log()]).toEqual([[], expect.stringContaining('too many connections')]);
  });
});
