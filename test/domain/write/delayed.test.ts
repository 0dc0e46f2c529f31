import { Max, ValidateNested } from 'class-validator';
import { persisted, setSetting, SettingsBox, SettingsStoreError } from '../../../src';
import { TestStore } from '../../../src/testing';
import { collector, failure, thrownBy } from '../../support/expect';
import { fileOf, readJson, seed } from '../../support/files';
import { eventually, runScript, startScript } from '../../support/processes';
import { SlowStore } from '../../support/slow-store';

class App extends SettingsBox {
  @persisted @Max(5000) x = 0;
  @persisted name = '';
}

const HOUR = 3_600_000;
const address = { domain: 'App' };

describe('writeDelay', () => {
  test('gathers a burst into one write', async () => {
    const store = new TestStore();
    const app = new App({ store, writeDelay: 20 });
    for (let x = 1; x <= 1000; x++) app.x = x;
    app.name = 'a';
    expect([app.x, store.writes]).toEqual([1000, []]);
    await eventually(() =>
      expect(store.writes).toEqual([{ domain: 'App', changes: { x: 1000, name: 'a' } }]),
    );
  });

  test('pending changes outlast outside changes and loadSettings', async () => {
    const app = new App({ writeDelay: HOUR });
    app.x = 1;
    seed('App', { x: 2, name: 'theirs' });
    app.loadSettings();
    await app.closeSettings();
    expect([app.toJSON(), readJson(fileOf('App'))]).toEqual(
      Array(2).fill({ x: 1, name: 'theirs' }),
    );
  });

  test('saveSettings and an update function do not wait, and take pending changes along', () => {
    const app = new App({ writeDelay: HOUR });
    app.x = 1;
    app.updateSettings((s) => s.x++);
    expect(readJson(fileOf('App'))).toEqual({ x: 2 });
    app.name = 'a';
    app.saveSettings();
    expect(readJson(fileOf('App'))).toEqual({ x: 2, name: 'a' });
  });

  test('a failed write is reported once and tried again', async () => {
    const { problems, onProblem } = collector();
    const store = Object.assign(new TestStore(), { failWrites: true });
    const app = new App({ store, writeDelay: 1, onProblem });
    app.x = 1;
    await eventually(() => expect(problems).toHaveLength(1));
    await expect(app.flushSettings()).rejects.toEqual(failure('WRITE_FAILED'));
    store.failWrites = false;
    await eventually(() => expect(store.read(address).get('x')).toBe(1));
    expect(problems).toEqual([failure('WRITE_FAILED')]);
  });

  test('a value that the store refuses is dropped alone', async () => {
    const store = new TestStore();
    const update = store.update.bind(store);
    store.update = (where, change) =>
      update(where, (current) => {
        if (change(current).has('name')) throw new SettingsStoreError('LIMIT_EXCEEDED', 'too long');
        return change(current);
      });
    const app = new App({ store, writeDelay: HOUR, onProblem() {} });
    app.name = 'long';
    app.x = 1;
    await expect(app.flushSettings()).rejects.toEqual(failure('LIMIT_EXCEEDED'));
    expect([app.toJSON(), store.writes]).toEqual([
      { x: 1, name: '' },
      [{ domain: 'App', changes: { x: 1 } }],
    ]);
  });

  const program = (rest: string) => `
    const { persisted, SettingsBox } = require('settings-box');
    class App extends SettingsBox { x = 0; list = []; }
    persisted(App.prototype, 'x');
    persisted({ deep: true })(App.prototype, 'list');
    let app = new App({ writeDelay: ${HOUR} });
    ${rest}`;

  test.each([
    ['a normal end', 'app.x = 1; app = null; setImmediate(gc);', { x: 1 }],
    ['process.exit', 'app.x = 1; app.list.push(1); process.exit();', { x: 1, list: [1] }],
    ['an assignment in an exit listener', "process.on('exit', () => { app.x = 2; });", { x: 2 }],
  ])('pending changes are written at %s', async (_, code, expected) => {
    await runScript(program(code));
    expect(readJson(fileOf('App'))).toEqual(expected);
  });

  test('installs no signal handler', async () => {
    const code =
      'app.x = 1; console.log(process.eventNames().filter((name) => /^SIG/.test(String(name))))';
    expect(await runScript(program(code))).toBe('[]');
  });

  test('a write that fails at exit says so', async () => {
    const code =
      "app.x = 1; require('fs').mkdirSync(app.inspectSettings().location); process.exit();";
    expect((await startScript(program(code)).done).stderr).toMatch(
      /SettingsWarning: .*App\.json could not be read/,
    );
  });
});

describe('an asynchronous store', () => {
  test('new throws and names open', () => {
    expect(thrownBy(() => new App({ store: new SlowStore() }))).toEqual(
      failure('ASYNC_STORE', 'await App.open()'),
    );
  });

  test('open works with a synchronous store too', async () => {
    seed('App', { x: 3 });
    expect((await App.open()).x).toBe(3);
  });

  test("a subclass's constructor names the store, sees stored values, and runs once", async () => {
    const store = new SlowStore();
    let runs = 0;
    class Counter extends App {
      constructor(step: number) {
        super({ store });
        runs++;
        this.x += step;
      }
    }
    await Counter.open(2);
    expect([(await Counter.open(3)).x, runs]).toEqual([5, 2]);
  });

  test('changes show at once, and in other boxes after the flush', async () => {
    const store = new SlowStore();
    const [a, b] = [await App.open({ store }), await App.open({ store })];
    a.name = 'a';
    a.updateSettings((s) => s.x++);
    expect([a.toJSON(), b.name]).toEqual([{ x: 1, name: 'a' }, '']);
    await a.flushSettings();
    expect(b.toJSON()).toEqual({ x: 1, name: 'a' });
  });

  test('updates run again on what another writer stored, in order with assignments', async () => {
    const store = new SlowStore();
    const app = await App.open({ store });
    app.updateSettings((s) => s.x++);
    app.updateSettings((s) => (s.name = `at ${s.x}`));
    store.inner.update(address, () => new Map([['x', 100]]));
    await app.flushSettings();
    expect(app.toJSON()).toEqual({ x: 101, name: 'at 101' });
    app.updateSettings((s) => s.x++);
    app.x = 7;
    app.updateSettings((s) => (s.x *= 2));
    await app.flushSettings();
    expect(store.inner.read(address).get('x')).toBe(14);
  });

  test('an update that breaks a rule on newer values fails alone', async () => {
    const store = new SlowStore();
    const app = await App.open({ store, onProblem() {} });
    app.updateSettings((s) => s.x++);
    app.name = 'kept';
    store.inner.update(address, () => new Map([['x', 5000]]));
    await expect(app.flushSettings()).rejects.toEqual(failure('INVALID_VALUE'));
    expect(app.toJSON()).toEqual({ x: 5000, name: 'kept' });
    await app.flushSettings();
  });

  test('after a failure, assignments are sent again and updates are taken back', async () => {
    const inner = new TestStore();
    const app = await App.open({ store: new SlowStore(inner), onProblem() {} });
    inner.failWrites = true;
    app.name = 'a';
    app.updateSettings((s) => s.x++);
    await expect(app.flushSettings()).rejects.toEqual(failure('WRITE_FAILED'));
    expect(app.toJSON()).toEqual({ x: 0, name: 'a' });
    inner.failWrites = false;
    await eventually(() =>
      expect(inner.writes).toEqual([{ domain: 'App', changes: { name: 'a' } }]),
    );
  });

  test('loadSettings has read when the flush resolves', async () => {
    const store = new SlowStore();
    const app = await App.open({ store });
    store.inner.update(address, () => new Map([['x', 9]]));
    app.loadSettings();
    await app.flushSettings();
    expect(app.x).toBe(9);
  });
});

test('a queued reset sets aside, once, a bad secret that the write before it has sealed anew', async () => {
  class Account {
    tags: Record<string, number> = {};
    @Max(5) level = 0;
  }
  class Vault extends SettingsBox {
    @persisted({ secret: true }) @ValidateNested() account = new Account();
  }
  seed('Vault', { account: { level: 9 } });
  const vault = new Vault({ secretKey: Buffer.alloc(32, 1), writeDelay: HOUR, onProblem() {} });
  setSetting(vault, 'account.tags.a', 1);
  vault.resetSettings('account');
  await vault.flushSettings();
  expect(readJson(fileOf('Vault'))).toEqual({});
  expect(readJson(fileOf('Vault.rejected')).account).toHaveLength(1);
});
