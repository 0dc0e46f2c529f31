import fs from 'node:fs';
import path from 'node:path';
import Database from 'libsql';
import { persisted, SettingsBox } from '../../src';
import { SqliteStore } from '../../src/stores/sqlite';
import { collector, failure, thrownBy } from '../support/expect';
import { tempFolder } from '../support/files';
import { classSource, eventually, pause, runScript } from '../support/processes';

class App extends SettingsBox {
  @persisted count = 0;
  @persisted token = '';
}

function open() {
  const file = path.join(tempFolder(), 'settings.db');
  const database = new Database(file);
  database.exec('PRAGMA journal_mode = WAL');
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
