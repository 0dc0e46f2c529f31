import fs from 'node:fs';
import {
  FileStore,
  MemoryStore,
  persisted,
  SettingsBox,
  type SettingsOptions,
  SettingsSection,
  type SettingsStore,
} from '../../src';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';

const address = { domain: 'App' };
const secretKey = Buffer.alloc(32, 1);
const dataIn = (store: MemoryStore | FileStore, domain = 'App') =>
  Object.fromEntries(store.read({ domain }));

function storeWith(data: object, domain = 'App') {
  const store = new MemoryStore();
  store.update({ domain }, () => new Map(Object.entries(data)));
  return store;
}

describe('a store that has moved from a field up to its section', () => {
  function open(vault: SettingsStore, options?: SettingsOptions) {
    class App extends SettingsBox {
      @persisted({ section: true, store: vault }) auth = { user: '', token: '' };
    }
    return new App({ domain: 'App', ...options });
  }

  test('leaves the other fields readable, and takes each with its next save', () => {
    const vault = storeWith({ auth: { token: 'old' } });
    seed('App', { auth: { user: 'me', future: 1 } });
    open(vault).auth.token = 'new';
    expect({ ...open(vault).auth }).toEqual({ user: 'me', token: 'new' });
    open(vault).auth.user = 'me';
    expect([dataIn(vault), readJson(fileOf('App'))]).toEqual([
      { auth: { token: 'new', user: 'me' } },
      { auth: { future: 1 } },
    ]);
  });

  test.each([
    [
      'in the main store, behind the one in use',
      { auth: { token: 'a' } },
      { auth: { token: 'unseen' } },
      'auth.token',
    ],
    ["in the section's place", { auth: 'unseen' }, {}, 'auth'],
  ])('sets aside a value %s', (_, inVault, inMain, key) => {
    const { problems, onProblem } = collector();
    const vault = storeWith(inVault);
    seed('App', inMain);
    open(vault, { onProblem }).auth.token = 'new';
    expect(dataIn(vault, 'App.rejected')[key]).toEqual([
      expect.objectContaining({ value: 'unseen' }),
    ]);
    expect(problems).toContainEqual(failure('INVALID_STORED_VALUE', key, 'App.rejected'));
    expect(open(vault).auth.token).toBe('new');
  });
});

test("what is in a section's place in either store is reported, hides nothing, and is kept", () => {
  const vault = storeWith({ a: { token: 't' }, b: 'junk' });
  class App extends SettingsBox {
    @persisted({ section: true, fields: { token: { store: vault } } }) a = { user: '', token: '' };
    @persisted({ section: true, store: vault }) b = { n: 0 };
  }
  const { problems, onProblem } = collector();
  seed('App', { a: 'junk' });
  const app = new App({ onProblem });
  expect([app.a.token, problems]).toEqual([
    't',
    ['"b"', '"a"'].map((key) => failure('INVALID_STORED_VALUE', key)),
  ]);
  app.a.user = 'me';
  expect(readJson(fileOf('App.rejected')).a[0].value).toBe('junk');
});

describe('a renamed domain', () => {
  function open(vault: SettingsStore) {
    class App extends SettingsBox {
      @persisted theme = 'light';
      @persisted({ store: vault }) token = '';
    }
    return new App({ domain: 'App', renamedFrom: ['Old'] });
  }

  test('is taken over in each store that has no data', () => {
    seed('Old', { theme: 'dark' });
    expect(open(storeWith({ token: 'new' })).toJSON()).toEqual({ theme: 'dark', token: 'new' });
    expect(open(storeWith({ token: 'old' }, 'Old')).toJSON()).toEqual({
      theme: 'dark',
      token: 'old',
    });
  });

  test.each(['theme', 'token'] as const)('does not bring back %s after its reset', (name) => {
    const vault = storeWith({ token: 'old' }, 'Old');
    seed('Old', { theme: 'dark' });
    const app = open(vault);
    app.resetSettings(name);
    expect(open(vault).toJSON()).toEqual({ theme: 'dark', token: 'old', [name]: app[name] });
    expect(['light', '']).toContain(app[name]);
  });
});

describe('a step that moves a secret', () => {
  class Before extends SettingsBox {
    @persisted({ secret: true }) token = '';
  }
  class Auth extends SettingsSection {
    @persisted({ secret: true }) token = '';
  }
  class After extends SettingsBox {
    @persisted auth = new Auth();
    @persisted n = 0;
  }
  const step = (data: any) => {
    data.auth = { token: structuredClone(data.token) };
    delete data.token;
  };
  const open = (options = {}) =>
    new After({ ...address, secretKey, migrations: { 2: step }, ...options });
  beforeEach(() => {
    new Before({ ...address, secretKey, watch: false }).token = 'hunter2';
  });

  test('has it sealed for its new place', () => {
    expect([open().auth.token, open().auth.token]).toEqual(['hunter2', 'hunter2']);
  });

  test('waits for the right key', () => {
    const { problems, onProblem } = collector();
    const wrong = open({ secretKey: Buffer.alloc(32, 2), onProblem, watch: false });
    expect(problems[0]).toEqual(failure('WRONG_SECRET_KEY', '"token"', '"auth.token"'));
    expect(thrownBy(() => (wrong.n = 1)).code).toBe('WRONG_SECRET_KEY');
    expect(open().auth.token).toBe('hunter2');
  });
});

describe('a setting that has become secret', () => {
  class App extends SettingsBox {
    @persisted({ section: true, secret: true }) auth = { token: '' };
  }

  test('leaves no plain text among rejected values and backups, although the file has none', () => {
    const entry = (value: unknown) => [{ at: 'then', value }];
    seed('App.rejected', {
      'auth.token': entry('hunter2'),
      Auth: entry({ token: 'hunter2' }),
      n: entry('kept'),
    });
    seed('App.before-v2', { auth: { token: 'hunter2' }, n: 1 });
    new App({ secretKey, version: 2 });
    const rejected = readJson(fileOf('App.rejected'));
    expect(JSON.stringify(rejected)).not.toContain('hunter2');
    expect([rejected.n, readJson(fileOf('App.before-v2'))]).toEqual([entry('kept'), { n: 1 }]);
    seed('App', { auth: { token: rejected['auth.token'][0].value } });
    expect(new App({ secretKey, version: 2 }).auth.token).toBe('hunter2');
  });

  test("is reported under the domain's earlier name, which older releases read", () => {
    const { problems, onProblem } = collector();
    seed('Old', { auth: { token: 'hunter2' } });
    expect(new App({ secretKey, renamedFrom: ['Old'], onProblem }).auth.token).toBe('hunter2');
    expect(problems).toEqual([
      failure('INVALID_STORED_VALUE', 'Old.json', 'auth.token', 'plain text'),
    ]);
    expect(problems[0]!.message + fs.readFileSync(fileOf('App'))).not.toContain('hunter2');
  });
});

test('a version without a step is stamped by a write, and not by opening', () => {
  class App extends SettingsBox {
    @persisted n = 0;
    @persisted({ saveDefault: true }) id = 'a';
  }
  seed('App', { n: 1 });
  new App({ version: 2 });
  const app = new App({ version: 3, migrations: { 2: (data: any) => (data.n *= 10) } });
  expect([app.n, readJson(fileOf('App'))['__settings-box__']]).toEqual([10, { version: 2 }]);
  app.n++;
  expect(readJson(fileOf('App'))['__settings-box__']).toEqual({ version: 3 });
});

describe('a store of single settings that serves two main stores', () => {
  const times =
    (factor: number, ...keys: string[]) =>
    (data: any) => {
      for (const key of keys) if (key in data) data[key] *= factor;
    };

  function opener(vault: SettingsStore, key: string, main: object) {
    const store = storeWith(main);
    class App extends SettingsBox {
      @persisted n = 0;
      @persisted({ store: vault, key }) own = 0;
    }
    return (steps = 1) => {
      const migrations: any = {
        2: times(10, 'n', key),
        ...(steps > 1 && { 3: times(3, 'n', key) }),
      };
      return new App({ ...address, store, migrations, watch: false }).toJSON();
    };
  }

  test.each([[{ n: 1 }], [{}]])('has each value migrated once, beside %j', (main) => {
    const vault = storeWith({ a: 1, b: 2 });
    const [first, second] = [opener(vault, 'a', { n: 1 }), opener(vault, 'b', main)];
    const expected = [
      { n: 10, own: 10 },
      { n: 'n' in main ? 10 : 0, own: 20 },
    ];
    expect([first(), second(), first(), second()]).toEqual([...expected, ...expected]);
  });

  test('has a shared value go through just the steps that it has missed', () => {
    const vault = storeWith({ a: 1 });
    const [first, second] = [opener(vault, 'a', { n: 1 }), opener(vault, 'a', { n: 2 })];
    expect([first(), second(2), first(2)]).toEqual([
      { n: 10, own: 10 },
      { n: 60, own: 30 },
      { n: 30, own: 30 },
    ]);
  });
});
