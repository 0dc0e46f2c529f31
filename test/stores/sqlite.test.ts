import fs from 'node:fs';
import path from 'node:path';
import Database from 'libsql';
import { persisted, SettingsBox } from '../../src';
import { SqliteStore } from '../../src/stores/sqlite';
import { backgroundWriteSource } from '../support/background';
import { collector, failure, thrownBy } from '../support/expect';
import { tempFolder } from '../support/files';
import { FORMAT_1 } from '../support/format-1';
import { classSource, eventually, pause, runScript, startScript } from '../support/processes';

class App extends SettingsBox {
  @persisted count = 0;
  @persisted token = '';
}

function open(journal = 'WAL') {
  const file = path.join(tempFolder(), 'settings.db');
  const database = new Database(file);
  database.exec(`PRAGMA journal_mode = ${journal}`);
  return { file, database, store: new SqliteStore(database) };
}

test('keeps a row per key, and creates nothing before the first write', () => {
  const { database, store } = open();
  const app = new App({ store, suite: "o'tenant" });
  expect(database.prepare('SELECT * FROM sqlite_master').all()).toEqual([]);
  app.updateSettings({ count: 1, token: 'a' });
  expect(database.prepare('SELECT * FROM settings_box').all()).toEqual([
    { domain: "/o'tenant/App", key: 'count', value: '1' },
    { domain: "/o'tenant/App", key: 'token', value: '"a"' },
  ]);
});

test('four processes increment to 800, and a box here follows', async () => {
  const { file, store } = open();
  const app = new App({ store });
  const program = `${classSource({ count: 0 })}
    const store = new (require('settings-box/sqlite').SqliteStore)(new (require('libsql'))(${JSON.stringify(file)}));
    const app = new App({ store });
    for (let i = 0; i < 200; i++) app.updateSettings((s) => { s.count++; });`;
  await Promise.all([1, 2, 3, 4].map(() => runScript(program)));
  await eventually(() => expect(app.count).toBe(800));
});

test('follows plain SQL, and reports a row that is not JSON without losing it', async () => {
  const { problems, onProblem } = collector();
  const { database, store } = open();
  const app = new App({ store, onProblem });
  app.updateSettings({ count: 1, token: 'a' });
  database.exec("UPDATE settings_box SET value = CASE key WHEN 'count' THEN '2' ELSE 'oops' END");
  await eventually(() => expect(app.count).toBe(2));
  app.count = 3;
  expect(problems).toEqual([failure('DAMAGED_DATA', '"token" does not hold JSON')]);
  expect(database.prepare('SELECT value FROM settings_box').all()).toEqual([
    { value: '3' },
    { value: 'oops' },
  ]);
});

test('rows that are moved to another domain in plain SQL change both domains', async () => {
  const { database, store } = open();
  const [from, to] = [new App({ store, suite: 'a' }), new App({ store, suite: 'b' })];
  from.count = 1;
  await pause(150);
  database.exec("UPDATE settings_box SET domain = '/b/App'");
  await eventually(() => expect([from.count, to.count]).toEqual([0, 1]));
});

describe('in a database of an earlier release, a move is noticed', () => {
  const address = { appName: 'my-app', suite: 'a/b', domain: 'Everything' };
  const MOVE = "UPDATE settings_box SET domain = '//Other'";

  function released() {
    const file = path.join(tempFolder(), 'settings.db');
    fs.copyFileSync(path.join(FORMAT_1, 'settings.db'), file);
    return { store: new SqliteStore(new Database(file)), operator: new Database(file) };
  }

  test('by a process that only reads', () => {
    const { store, operator } = released();
    const previous = store.read(address);
    operator.exec(MOVE);
    expect([previous.size, store.read(address, { previous }).size]).toEqual([15, 0]);
  });

  test('but a database that is only a source is left as it is', async () => {
    const { store, operator } = released();
    const triggers = () =>
      operator.prepare("SELECT name FROM sqlite_master WHERE type = 'trigger'").all();
    const app = new App({ defaults: store });
    await pause(150);
    expect(triggers()).toHaveLength(3);
    await app.closeSettings();
  });

  test('by a watcher, though the database was locked when it read', async () => {
    const { store, operator } = released();
    operator.exec('BEGIN IMMEDIATE');
    let previous = store.read(address);
    const stop = store.watch(address, () => (previous = store.read(address, { previous })));
    await pause(150);
    expect(previous.size).toBe(15);
    operator.exec(`${MOVE}; COMMIT`);
    await eventually(() => expect(previous.size).toBe(0));
    stop();
  });
});

test('lists names with half a surrogate pair, and one that was written by hand', () => {
  const { database, store } = open();
  const names = ['%uD800', 'é*😀', '\ud800', '\udc00\0'];
  for (const domain of names) store.update({ domain }, () => new Map([['a', 1]]));
  database.exec("INSERT INTO settings_box VALUES ('//100%', 'a', '1')");
  expect(store.list({})).toEqual([...names, '100%'].sort());
});

test('a list that fails has a code, and names the database', () => {
  const { database, file, store } = open();
  database.exec('CREATE TABLE settings_box (other TEXT)');
  expect(thrownBy(() => store.list({}))).toEqual(failure('READ_FAILED', file));
});

test("refuses to write inside the app's transaction, and leaves that open", () => {
  const { database, store } = open();
  database.exec('BEGIN');
  expect(thrownBy(() => (new App({ store }).count = 1))).toEqual(
    failure('WRITE_FAILED', 'within a transaction'),
  );
  database.exec('COMMIT');
});

test('a closed database is an error for a write, and silence for the watcher', async () => {
  const { problems, onProblem } = collector();
  const { database, store } = open();
  const app = new App({ store, onProblem });
  app.count = 1;
  database.close();
  await pause(150);
  expect([thrownBy(() => (app.count = 2)).code, app.count, problems]).toEqual([
    'WRITE_FAILED',
    1,
    [],
  ]);
});

test('a value that becomes secret leaves the file and its log', () => {
  class Later extends SettingsBox {
    @persisted({ secret: true }) token = '';
  }
  const { file, store } = open();
  new App({ store, watch: false, onProblem() {} }).token = 'hunter2';
  expect(new Later({ store, domain: 'App', secretKey: Buffer.alloc(32) }).token).toBe('hunter2');
  expect([file, `${file}-wal`].map((name) => fs.readFileSync(name).includes('hunter2'))).toEqual([
    false,
    false,
  ]);
});

test('says what to install when it gets no database', () => {
  expect(thrownBy(() => new SqliteStore('a.db' as any))).toEqual(
    failure('INVALID_OPTION', 'npm install libsql'),
  );
});

const ADDRESS = { domain: 'App' };

class Secretive extends SettingsBox {
  @persisted({ secret: true }) token = '';
}

function holdsPlainText(file: string) {
  const folder = path.dirname(file);
  return fs
    .readdirSync(folder)
    .some((name) => fs.readFileSync(path.join(folder, name)).includes('hunter2'));
}

test('a row that is not JSON is kept before it is replaced', () => {
  const { database, store } = open();
  const app = new App({ store, watch: false, onProblem() {} });
  for (let i = 0; i < 12; i++) {
    app.token = 'good';
    database.exec(`UPDATE settings_box SET value = 'oops ${i}' WHERE domain = '//App'`);
    app.token = 'mended';
  }
  const kept = store.read({ domain: 'App.rejected' }).get('token') as { value: string }[];
  expect([kept.length, kept.at(-1)]).toEqual([10, { at: expect.any(String), value: 'oops 11' }]);
  expect([...store.read(ADDRESS)]).toEqual([['token', 'mended']]);
});

describe("a transaction of the app's own", () => {
  function begun() {
    const opened = open();
    opened.store.update(ADDRESS, () => new Map([['count', 1]]));
    opened.database.exec("BEGIN; UPDATE settings_box SET value = '2'");
    return opened;
  }

  test('is followed only once it is committed', async () => {
    const { database, store } = open();
    const app = new App({ store });
    app.count = 1;
    database.exec("BEGIN; UPDATE settings_box SET value = '2'");
    await pause(150);
    expect(app.count).toBe(1);
    database.exec('COMMIT');
    await eventually(() => expect(app.count).toBe(2));
  });

  test('leaves nothing in a box that read inside it, once it is rolled back', async () => {
    const { database, store } = begun();
    const app = new App({ store });
    await pause(150);
    expect(app.count).toBe(2);
    database.exec('ROLLBACK');
    await eventually(() => expect(app.count).toBe(1));

    database.exec("BEGIN; UPDATE settings_box SET value = '3'");
    app.loadSettings();
    database.exec('ROLLBACK');
    expect(app.count).toBe(3);
    await eventually(() => expect(app.count).toBe(1));
  });

  test('does not pass for the next write, which takes the same revision', () => {
    const { database, store } = begun();
    const app = new App({ store, watch: false });
    database.exec("ROLLBACK; UPDATE settings_box SET value = '10'");
    app.updateSettings((s) => void s.count++);
    expect(app.count).toBe(11);
  });
});

test.each([
  ['a read', (store: SqliteStore) => thrownBy(() => store.read({ domain: 'App' }))],
  ['a list', (store: SqliteStore) => thrownBy(() => store.list({}))],
  ['the poll', () => pause(120)],
])('after %s has met a lock, the connection shuts no writer out', async (_, meetLock) => {
  const { file, database, store } = open('DELETE');
  const app = new App({ store });
  app.count = 1;
  store.list({});
  await pause(60);
  database.exec('PRAGMA busy_timeout = 1');
  const other = new Database(file);
  other.exec('BEGIN EXCLUSIVE');
  await meetLock(store);
  other.exec('COMMIT');
  database.prepare('SELECT * FROM settings_box').all();
  other.exec("UPDATE settings_box SET value = '2'");
  await eventually(() => expect(app.count).toBe(2));
});

test("the poll and a read in the background do not wait for another process's lock", async () => {
  const { file, database, store } = open('DELETE');
  store.update(ADDRESS, () => new Map([['count', 1]]));
  // The other process keeps its lock until we tell it to let go, so a wait would last this long.
  database.exec('PRAGMA busy_timeout = 600000');
  const seen: unknown[] = [];
  const stop = store.watch(ADDRESS, () => seen.push(store.read(ADDRESS).get('count')));
  await eventually(() => expect(seen).toEqual([1]));
  const other = startScript(`
    const database = new (require('libsql'))(${JSON.stringify(file)});
    database.exec("PRAGMA busy_timeout = 5000; BEGIN EXCLUSIVE; UPDATE settings_box SET value = '2'");
    console.log('locked');
    process.stdin.on('end', () => database.exec('COMMIT')).resume();
    setTimeout(() => process.exit(1), 20000).unref();`);
  await other.printed('locked');
  await pause(150);
  expect(thrownBy(() => store.read(ADDRESS, { background: true }))).toEqual(
    failure('LOCK_TIMEOUT'),
  );
  other.child.stdin!.end();
  await eventually(() => expect(seen).toEqual([1, 2]));
  stop();
  expect(database.prepare('PRAGMA busy_timeout').all()).toEqual([{ timeout: 600000 }]);
});

test.each(['WAL', 'DELETE'])(
  'a write in the background does not wait, in %s mode',
  async (mode) => {
    const { file } = open(mode);
    const store = `new (require('settings-box/sqlite').SqliteStore)(new (require('libsql'))(${JSON.stringify(file)}))`;
    expect(await runScript(backgroundWriteSource(store))).toBe('LOCK_TIMEOUT, then 2');
  },
);

test('plain text that a reader keeps in the log is reported, and erased afterwards', async () => {
  const { problems, onProblem } = collector();
  const { file, store } = open();
  store.update(ADDRESS, () => new Map([['token', 'hunter2']]));
  const reader = new Database(file);
  reader.exec('BEGIN');
  reader.prepare('SELECT * FROM settings_box').all();
  const app = new Secretive({ store, ...ADDRESS, secretKey: Buffer.alloc(32), onProblem });
  expect([app.token, holdsPlainText(file)]).toEqual(['hunter2', true]);
  expect(problems).toEqual([failure('LOCK_TIMEOUT', 'plain text', 'wal_checkpoint')]);
  reader.exec('COMMIT');
  await eventually(() => expect(holdsPlainText(file)).toBe(false));
});

test.each(['DELETE', 'TRUNCATE', 'PERSIST'])('no plain text stays in a %s journal', (mode) => {
  const { file, database, store } = open(mode);
  database.exec('PRAGMA secure_delete = FAST');
  store.update(ADDRESS, () => new Map([['token', 'hunter2']]));
  new Secretive({ store, ...ADDRESS, secretKey: Buffer.alloc(32) });
  expect(holdsPlainText(file)).toBe(false);
  expect(database.prepare('PRAGMA secure_delete').all()).toEqual([{ secure_delete: 2 }]);
});

test('two stores name the same place exactly if they share their data', () => {
  const { file, database } = open();
  const memory = new Database(':memory:');
  const place = (one: Database.Database) => new SqliteStore(one).locate(ADDRESS);
  expect([place(new Database(file)), place(memory)]).toEqual([place(database), place(memory)]);
  const all = [database, open().database, memory, new Database(':memory:')];
  expect(new Set(all.map(place)).size).toBe(4);
});

test("watches where the global timers are a browser's, as under jsdom", async () => {
  jest.spyOn(globalThis, 'setInterval').mockReturnValue(1 as never);
  const onChange = jest.fn();
  const stop = open().store.watch(ADDRESS, onChange);
  await eventually(() => expect(onChange).toHaveBeenCalled());
  stop();
});
