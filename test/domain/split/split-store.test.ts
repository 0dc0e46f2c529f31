import fs from 'node:fs';
import {
  FileStore,
  persisted,
  type SettingsStore,
  SettingsBox,
  SettingsSection,
} from '../../../src';
import { TestStore } from '../../../src/testing';
import { thrownBy } from '../../support/expect';
import { fileOf, readJson, seed, tempFolder } from '../../support/files';
import { runScript } from '../../support/processes';
import { SlowStore } from '../../support/slow-store';

const address = { domain: 'App' };

function classWith(store: SettingsStore) {
  class App extends SettingsBox {
    @persisted theme = 'light';
    @persisted({ store }) token = '';
  }
  return App;
}

test('each value goes to its own store, and comes back', () => {
  const vault = new TestStore();
  const App = classWith(vault);
  const [a, b] = [new App(), new App()];
  a.updateSettings({ theme: 'dark', token: 't' });
  expect([readJson(fileOf('App')), [...vault.read(address)]]).toEqual([
    { theme: 'dark' },
    [['token', 't']],
  ]);
  expect([b.toJSON(), new App().toJSON()]).toEqual(Array(2).fill({ theme: 'dark', token: 't' }));
  a.resetSettings();
  expect(vault.read(address).size).toBe(0);
});

test('if the second store fails, the first is put back; other settings do not need it', () => {
  const vault = new TestStore();
  const app = new (classWith(vault))({ watch: false });
  vault.failWrites = true;
  expect(thrownBy(() => app.updateSettings({ theme: 'dark', token: 't' })).code).toBe(
    'WRITE_FAILED',
  );
  expect([app.theme, readJson(fileOf('App'))]).toEqual(['light', {}]);
  vault.failReads = true;
  app.theme = 'sepia';
  expect(readJson(fileOf('App'))).toEqual({ theme: 'sepia' });
});

test('a value from before the split is read, and moves with its next save', () => {
  const vault = new TestStore();
  seed('App', { token: 'old' });
  const app = new (classWith(vault))();
  app.token = `${app.token}`;
  expect([readJson(fileOf('App')), [...vault.read(address)]]).toEqual([{}, [['token', 'old']]]);
});

test("a migration's backup keeps each value in its own store", () => {
  const vault = new TestStore();
  vault.update(address, () => new Map([['token', 't']]));
  seed('App', { theme: 'dark' });
  const app = new (classWith(vault))({ migrations: { 2: (data) => (data.token += '2') } });
  expect([app.token, readJson(fileOf('App.before-v2'))]).toEqual(['t2', { theme: 'dark' }]);
  expect(vault.read({ domain: 'App.before-v2' }).get('token')).toBe('t');
});

test('a step sees all of a section whose fields are in two other stores', () => {
  const [vault, spare] = [new TestStore(), new TestStore()];
  vault.update(address, () => new Map([['old', { a: 1 }]]));
  spare.update(address, () => new Map([['old', { b: 2 }]]));
  class Part extends SettingsSection {
    @persisted({ store: vault }) a = 0;
    @persisted({ store: spare }) b = 0;
  }
  class App extends SettingsBox {
    @persisted part = new Part();
  }
  const step = (data: any) => {
    data.part = data.old;
    delete data.old;
  };
  expect(new App({ migrations: { 2: step } }).toJSON()).toEqual({ part: { a: 1, b: 2 } });
  expect([vault, spare].map((store) => store.read(address).has('old'))).toEqual([false, false]);
});

test('one asynchronous store makes the box asynchronous', async () => {
  const App = classWith(new SlowStore());
  expect(thrownBy(() => new App()).code).toBe('ASYNC_STORE');
  const app = await App.open();
  app.updateSettings({ theme: 'dark', token: 't' });
  await app.flushSettings();
  expect((await App.open()).toJSON()).toEqual({ theme: 'dark', token: 't' });
});

describe('an update function is atomic in every store', () => {
  test('against other processes', async () => {
    const vault = tempFolder();
    const program = `
      const { FileStore, persisted, SettingsBox } = require('settings-box');
      class App extends SettingsBox { a = 0; b = 0; sum = 0; }
      persisted(App.prototype, 'sum');
      for (const name of 'ab') {
        persisted({ store: new FileStore({ directory: ${JSON.stringify(vault)} }) })(App.prototype, name);
      }
      const app = new App();
      for (let i = 0; i < 200; i++) app.updateSettings((s) => { s.a++; if (i % 4 === 0) s.sum += ++s.b; });`;
    await Promise.all([runScript(program), runScript(program)]);
    expect([readJson(`${vault}/App.json`), readJson(fileOf('App'))]).toEqual([
      { a: 400, b: 100 },
      { sum: 5050 },
    ]);
  });

  test('when another writer reaches an asynchronous store between the read and the write', async () => {
    const vault = new SlowStore();
    const app = await classWith(vault).open();
    const update = vault.update.bind(vault);
    jest.spyOn(vault, 'update').mockImplementationOnce((...args) => {
      vault.inner.update(address, () => new Map([['token', 'theirs']]));
      return update(...args);
    });
    app.updateSettings((s) => ((s.token += '!'), (s.theme += '!')));
    await app.flushSettings();
    expect(app.toJSON()).toEqual({ theme: 'light!', token: 'theirs!' });
  });

  test('when that writer takes what the part in the main store depends on', async () => {
    const vault = new SlowStore();
    const app = await classWith(vault).open();
    const update = vault.update.bind(vault);
    jest.spyOn(vault, 'update').mockImplementationOnce((...args) => {
      vault.inner.update(address, () => new Map([['token', 'taken']]));
      return update(...args);
    });
    app.updateSettings(
      (s) => s.token === '' && Object.assign(s, { token: 'mine', theme: 'winner' }),
    );
    await app.flushSettings();
    expect([app.toJSON(), readJson(fileOf('App'))]).toEqual([
      { theme: 'light', token: 'taken' },
      {},
    ]);
  });

  test('when it only reads the other store', () => {
    const vault = new TestStore();
    const app = new (classWith(vault))({ watch: false });
    vault.update(address, () => new Map([['token', 'newest']]));
    app.updateSettings((s) => (s.theme = s.token));
    expect(app.theme).toBe('newest');
  });
});

describe('a migration', () => {
  function setUp() {
    const vault = new FileStore({ directory: tempFolder() });
    vault.update(address, () => new Map([['oldToken', 't']]));
    seed('App', { theme: 'dark' });
    const step = jest.fn((data: any) => {
      data.token = `${data.oldToken ?? data.token}+`;
      delete data.oldToken;
    });
    return {
      vault,
      step,
      open: () => new (classWith(vault))({ migrations: { 2: step }, watch: false }),
    };
  }

  test('sees a key in the other store that the class no longer declares, and its backup stays there', () => {
    const { vault, open } = setUp();
    expect([open().token, vault.read(address).has('oldToken')]).toEqual(['t+', false]);
    expect([
      readJson(fileOf('App.before-v2')),
      [...vault.read({ domain: 'App.before-v2' })],
    ]).toEqual([{ theme: 'dark' }, [['oldToken', 't']]]);
  });

  test('runs once, although the main file is deleted', () => {
    const { open, step } = setUp();
    open();
    fs.rmSync(fileOf('App'));
    open().theme = 'sepia';
    expect([open().token, step.mock.calls.length]).toEqual(['t+', 1]);
  });

  test('leaves the other store alone when an older main file is restored', () => {
    const { open } = setUp();
    open();
    seed('App', { theme: 'dark' });
    expect(open().token).toBe('t+');
  });
});

test('a write that waits for a failing store holds up no other setting', () => {
  const vault = new TestStore();
  const App = classWith(vault);
  const [slow, quick] = [new App({ writeDelay: 60_000, onProblem() {} }), new App()];
  slow.token = 't';
  vault.failWrites = true;
  quick.theme = 'dark';
  quick.updateSettings((s) => (s.theme += '!'));
  vault.failWrites = false;
  slow.saveSettings();
  expect([readJson(fileOf('App')), vault.read(address).get('token')]).toEqual([
    { theme: 'dark!' },
    't',
  ]);
});

describe('a section with one field in another store', () => {
  function setUp(stored: object) {
    const vault = new TestStore();
    vault.update(address, () => new Map([['login', stored as any]]));
    class Login extends SettingsSection {
      @persisted user = '';
      @persisted({ store: vault }) token = '';
    }
    class App extends SettingsBox {
      @persisted name = 'a';
      title = `${this.name}!`;
      @persisted login = new Login();
    }
    return {
      vault,
      open: (options = {}) => new App({ domain: 'App', watch: false, onProblem() {}, ...options }),
    };
  }

  test('saves its other fields without asking that store, or dropping anything', () => {
    const { vault, open } = setUp({ token: 't' });
    seed('App', { login: { token: 'typed by hand' } });
    const app = open();
    vault.failReads = vault.failWrites = true;
    app.login.user = 'me';
    expect(readJson(fileOf('App'))).toEqual({ login: { token: 'typed by hand', user: 'me' } });
  });

  test('sets aside what stands in its place', () => {
    const { open } = setUp({ token: 't' });
    seed('App', { login: 'me:old' });
    open().login.user = 'me';
    expect([open().login.token, readJson(fileOf('App.rejected')).login[0].value]).toEqual([
      't',
      'me:old',
    ]);
  });

  test('is migrated whole, with a field that the class no longer has, after an early read', () => {
    const { vault, open } = setUp({ oldToken: 't' });
    seed('App', { label: 'b' });
    const step = (data: any) => {
      data.name = data.label;
      if (data.login) data.login = { token: data.login.oldToken };
    };
    const app = open({ migrations: { 2: step } });
    expect([app.title, app.login.token, vault.read(address).get('login')]).toEqual([
      'b!',
      't',
      { token: 't' },
    ]);
  });
});

test('a constructor that writes before a section with an asynchronous store counts once', async () => {
  const store = new SlowStore();
  class Login extends SettingsSection {
    @persisted({ store }) token = '';
  }
  class Counter extends SettingsBox {
    @persisted launches = 0;
    constructor() {
      super();
      this.updateSettings((counter) => void counter.launches++);
    }
  }
  class App extends Counter {
    @persisted login = new Login();
  }
  expect((await App.open()).launches).toBe(1);
  expect(readJson(fileOf('App'))).toEqual({ launches: 1 });
});
