import fs from 'node:fs';
import { inspect } from 'node:util';
import { Exclude, Expose } from 'class-transformer';
import { IsInt, IsOptional, IsUrl, Max, Min, ValidateIf, ValidateNested } from 'class-validator';
import { z } from 'zod';
import {
  FileStore,
  MemoryStore,
  persisted,
  settings,
  SettingsBox,
  SettingsSection,
} from '../../src';
import { presetSettings, TestStore } from '../../src/testing';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed, tempFolder } from '../support/files';
import { runScript } from '../support/processes';
import { SlowStore } from '../support/slow-store';

class Pool extends SettingsSection {
  @persisted @IsInt() @Min(1) size = 10;
}

class Database extends SettingsSection {
  @persisted host = 'localhost';
  @persisted({ renamedFrom: ['portNumber'] }) @IsInt() @Max(65_535) port = 5432;
  @persisted pool = new Pool();
  #scheme = 'postgres';
  get url() {
    return `${this.#scheme}://${this.host}:${this.port}`;
  }
}

@settings({ domain: 'config', envPrefix: 'APP', env: {} })
class Config extends SettingsBox {
  @persisted name = 'app';
  @persisted db = new Database();
  @persisted({ key: 'read-replica', renamedFrom: ['slave'] }) replica = new Database();
  @persisted({ section: true }) window = { width: 800, at: { x: 0, y: 0 }, tabs: ['a'], zoom: {} };
}

const stored = () => readJson(fileOf('config'));
const secretKey = Buffer.alloc(32, 1);

test('a field is stored alone, under its path, and comes back', () => {
  const config = new Config();
  config.db.port = 5433;
  expect(stored()).toEqual({ db: { port: 5433 } });
  config.replica.pool.size = 2;
  config.window.at.x = 5;
  expect(stored()).toEqual({
    db: { port: 5433 },
    'read-replica': { pool: { size: 2 } },
    window: { at: { x: 5 } },
  });
  const again = new Config();
  expect([again.db.url, again.db.pool.size, again.replica.pool.size]).toEqual([
    'postgres://localhost:5433',
    10,
    2,
  ]);
  expect(again.db).toBeInstanceOf(Database);
  expect(again.toJSON().window).toEqual({ width: 800, at: { x: 5, y: 0 }, tabs: ['a'], zoom: {} });
  expect(Object.keys(again.inspectSettings().properties).slice(0, 4)).toEqual([
    'name',
    'db.host',
    'db.port',
    'db.pool.size',
  ]);
});

test('outside a box a section is plain data, and a shared default serves several', () => {
  const shared = new Pool();
  shared.size = -1;
  shared.size = 3;
  const constant = Object.freeze({ on: true });
  class Two extends SettingsBox {
    @persisted a = shared;
    @persisted b = shared;
    @persisted({ section: true }) c: { on: boolean } = constant;
  }
  const two = new Two();
  two.a.size = 4;
  two.c.on = false;
  expect([two.b.size, new Two({ suite: 'other' }).toJSON()]).toEqual([
    3,
    { a: { size: 3 }, b: { size: 3 }, c: { on: true } },
  ]);
});

test('a section stays one object, and follows other boxes', () => {
  const config = new Config();
  const { db } = config;
  new Config().db.host = 'theirs';
  expect(db.host).toBe('theirs');
  config.db = Object.assign(new Database(), { port: 1 });
  config.resetSettings('db');
  config.loadSettings();
  expect(config.db).toBe(db);
  expect(thrownBy(() => delete (db as any).port).name).toBe('TypeError');
});

test('two processes that change different fields of one section both keep theirs', async () => {
  const count = (field: string) => `
    const { persisted, SettingsBox } = require('settings-box');
    class App extends SettingsBox { counts = { a: 0, b: 0 }; }
    persisted({ section: true })(App.prototype, 'counts');
    const { counts } = new App({ watch: false });
    for (let i = 1; i <= 100; i++) counts.${field} = i;`;
  await Promise.all(['a', 'b'].map((field) => runScript(count(field))));
  expect(readJson(fileOf('App'))).toEqual({ counts: { a: 100, b: 100 } });
});

test('a delayed write to one field neither hides nor undoes an outside change to another', async () => {
  const config = new Config({ writeDelay: 60_000 });
  config.db.port = 1;
  seed('config', { db: { host: 'theirs' } });
  config.loadSettings();
  expect(config.db.url).toBe('postgres://theirs:1');
  await config.flushSettings();
  expect(stored()).toEqual({ db: { host: 'theirs', port: 1 } });
});

test('a bad field falls back alone; unknown fields survive; the bad value is set aside', () => {
  const { problems, onProblem } = collector();
  seed('config', { db: { host: 'a', port: 70_000, future: [1] } });
  const config = new Config({ onProblem });
  expect([config.db.url, problems]).toEqual([
    'postgres://a:5432',
    [failure('INVALID_STORED_VALUE', '"db.port" is 70000', 'line 4')],
  ]);
  expect(problems[0]!.setting).toBe('db.port');
  expect(thrownBy(() => (config.db.pool.size = 0))).toEqual(
    failure('INVALID_VALUE', 'Config.db.pool.size'),
  );
  config.resetSettings('db');
  expect([stored(), readJson(fileOf('config.rejected'))]).toEqual([
    { db: { future: [1] } },
    { 'db.port': [{ at: expect.any(String), value: 70_000 }] },
  ]);
});

test('a stored section that is no object is told once, and kept when a field is saved', () => {
  const { problems, onProblem } = collector();
  seed('config', { db: 'postgres://old', window: null });
  new Config({ onProblem }).db.port = 1;
  expect(problems).toEqual([failure('INVALID_STORED_VALUE', '"db" is a section')]);
  expect([stored().db, readJson(fileOf('config.rejected')).db[0].value]).toEqual([
    { port: 1 },
    'postgres://old',
  ]);
});

test('earlier keys and other letter cases are read at every level', () => {
  seed('config', { slave: { portNumber: 1, HOST: 'a' }, DB: { Port: 2 } });
  const config = new Config();
  config.replica.pool.size = 3;
  expect([new Config().replica.url, config.db.port]).toEqual(['postgres://a:1', 2]);
  config.resetSettings();
  expect(stored()).toEqual({});
});

test('a patch changes the fields that it names; a whole section is all its fields in one write', () => {
  const store = new TestStore();
  const config = new Config({ store });
  config.updateSettings({ db: { port: 1 }, 'window.at.y': 2 });
  config.replica = Object.assign(new Database(), { host: 'b' });
  config.updateSettings((s) => void (s.db.pool.size++, s.window.tabs.push('b')));
  expect(store.writes.map(({ changes }) => changes)).toEqual([
    { db: { port: 1 }, window: { at: { y: 2 } } },
    { 'read-replica': { host: 'b', port: 5432, pool: { size: 10 } } },
    { db: { port: 1, pool: { size: 11 } }, window: { at: { y: 2 }, tabs: ['a', 'b'] } },
  ]);
  const wrong: any = config;
  expect(thrownBy(() => wrong.updateSettings({ db: { host: 'x', prot: 1 } }))).toEqual(
    failure('UNKNOWN_SETTING', 'Did you mean "db.port"?'),
  );
  expect(thrownBy(() => (wrong.db = null))).toEqual(failure('INVALID_CALL', 'Config.db', 'object'));
  expect(thrownBy(() => wrong.excludedProperties.add('window.zoom.x'))).toEqual(
    failure('UNKNOWN_SETTING', 'section: true'),
  );
  expect(store.writes).toHaveLength(3);
});

test("a listener hears a path, and a section's listener each of its fields", () => {
  const config = new Config();
  const heard: unknown[] = [];
  config.onSettingsChange('db.port', ({ value }) => heard.push(value));
  config.onSettingsChange('db', ({ name, source }) => heard.push(`${name} ${source}`));
  config.db.port = 1;
  config.replica.port = 2;
  new Config().db.pool.size = 3;
  expect(heard).toEqual([1, 'db.port local', 'db.pool.size external']);
});

test('the excluded sets take paths and sections, even before those are initialized', () => {
  class Part extends SettingsSection {
    @persisted({ resettable: false }) id = 0;
    @persisted draft = '';
  }
  class Early extends SettingsBox {
    override excludedAutoSaveProperties = new Set(['part.draft']);
    override excludedResetProperties = new Set<string>();
    @persisted part = new Part();
    @persisted({ autoSave: false }) pool = new Pool();
  }
  const early = new Early();
  early.part.id = 1;
  early.part.draft = 'a';
  early.pool.size = 1;
  early.resetSettings();
  expect(readJson(fileOf('Early'))).toEqual({ part: { id: 1 } });
  early.excludedProperties.add('part');
  early.updateSettings({ part: { id: 2 } });
  expect(readJson(fileOf('Early'))).toEqual({ part: { id: 1 } });
  class Misspelt extends Early {
    override excludedProperties = new Set(['part.drat']);
  }
  expect(thrownBy(() => new Misspelt())).toEqual(failure('UNKNOWN_SETTING', 'part.drat'));
});

describe('variables', () => {
  test.each(['APP_DB_POOL_SIZE', 'APP_DB__POOL__SIZE'])(
    '%s sets a field, and leaves the others free',
    (name) => {
      const config = new Config({ env: { [name]: '3' } });
      config.db = { ...config.db, port: 1 } as Database;
      expect([config.db.pool.size, stored()]).toEqual([3, { db: { host: 'localhost', port: 1 } }]);
      expect(thrownBy(() => (config.db.pool.size = 4))).toEqual(
        failure('SET_BY_ENVIRONMENT', name),
      );
    },
  );

  test('two spellings that differ, and two settings with one variable, are errors', () => {
    const env = { APP_DB_PORT: '1', APP_DB__PORT: '2' };
    expect(thrownBy(() => new Config({ env }))).toEqual(
      failure('INVALID_ENVIRONMENT', 'APP_DB_PORT and APP_DB__PORT differ'),
    );
    class Clash extends Config {
      @persisted dbPort = 1;
    }
    expect(thrownBy(() => new Clash())).toEqual(
      failure('INVALID_DEFINITION', 'Clash.dbPort', 'Clash.db.port', 'APP_DB_PORT'),
    );
  });

  test("a section's env is its fields' prefix, or turns theirs off", () => {
    class Named extends SettingsBox {
      @persisted({ env: 'PG' }) a = new Database();
      @persisted({ env: false }) b = new Database();
    }
    const named = new Named({ envPrefix: 'APP', env: { PG_PORT: '1', APP_B_PORT: '2' } });
    expect([named.a.port, named.b.port]).toEqual([1, 5432]);
  });
});

describe('rules that span fields', () => {
  class Range extends SettingsSection {
    @persisted min = 1;
    @persisted max = 5;
  }
  class Proxy extends SettingsSection {
    @persisted enabled = false;
    @persisted @ValidateIf((proxy) => proxy.enabled) @IsUrl() url = '';
  }
  const ordered = z
    .object({ min: z.number(), max: z.number() })
    .refine(({ min, max }) => min <= max, 'min must not be above max');
  class Rules extends SettingsBox {
    @persisted({ schema: ordered }) range = new Range();
    @persisted proxy = new Proxy();
    @persisted usesPool = false;
    @persisted @ValidateIf((box) => box.usesPool) @ValidateNested() pool = new Pool();
  }

  test('refuse an assignment and a reset, and allow both fields together', () => {
    const rules = new Rules();
    expect(thrownBy(() => (rules.range.min = 9))).toEqual(
      failure('INVALID_VALUE', 'Rules.range.min', 'above max'),
    );
    expect(thrownBy(() => (rules.proxy.enabled = true))).toEqual(
      failure('INVALID_VALUE', 'url must be a URL'),
    );
    rules.updateSettings({
      range: { min: 9, max: 10 },
      proxy: { enabled: true, url: 'https://example.com' },
    });
    expect(thrownBy(() => rules.resetSettings('range.max'))).toEqual(
      failure('INVALID_VALUE', 'above max'),
    );
    rules.resetSettings('range', 'proxy');
    expect(readJson(fileOf('Rules'))).toEqual({});
  });

  test('make stored values fall back before a variable does', () => {
    const { problems, onProblem } = collector();
    seed('Rules', { range: { max: 2 } });
    const rules = new Rules({ onProblem, envPrefix: 'A', env: { A_RANGE_MIN: '4' } });
    expect([{ ...rules.range }, problems]).toEqual([
      { min: 4, max: 5 },
      [failure('INVALID_STORED_VALUE', 'range.max')],
    ]);
  });

  test('hold when another writer deletes one of the fields', () => {
    seed('Rules', { range: { min: 20, max: 30 } });
    const rules = new Rules({ onProblem() {} });
    seed('Rules', { range: { min: 20 } });
    rules.loadSettings();
    expect({ ...rules.range }).toEqual({ min: 1, max: 5 });
  });

  test("a condition on a section decides for its fields' rules", () => {
    const rules = new Rules();
    rules.pool.size = 0;
    expect(thrownBy(() => (rules.usesPool = true))).toEqual(
      failure('INVALID_VALUE', 'change pool.size first'),
    );
  });
});

test('an existing class-validator class becomes a section, and needs no migration', () => {
  class Tls {
    @IsInt() version = 2;
  }
  class Mail {
    @Expose({ name: 'smtp_host' }) host = 'localhost';
    @IsOptional() @IsUrl() relay?: string;
    @Exclude() cache = 0;
    @ValidateNested() tls = new Tls();
    since = new Date(0);
  }
  class Before extends SettingsBox {
    @persisted mail = new Mail();
  }
  class After extends SettingsBox {
    @persisted({ section: true }) mail = new Mail();
  }
  new Before({ domain: 'mail' }).mail = Object.assign(new Mail(), {
    host: 'a',
    since: new Date(5),
  });
  const after = new After({ domain: 'mail' });
  expect([after.mail.host, after.mail.since]).toEqual(['a', new Date(5)]);
  expect(Object.keys(after.inspectSettings().properties).sort()).toEqual([
    'mail.host',
    'mail.relay',
    'mail.since',
    'mail.tls.version',
  ]);
  expect(thrownBy(() => (after.mail.relay = 'no url')).code).toBe('INVALID_VALUE');
});

test.each<[string, object, unknown]>([
  ['not an object with fields', { section: true }, 5],
  ['not an object with fields', { section: true }, undefined],
  ['has no @persisted property', {}, new (class Bare extends SettingsSection {})()],
])('a section that cannot work says that it is or %s', (message, options, value) => {
  class Faulty extends SettingsBox {
    @persisted(options) part = value;
  }
  expect(thrownBy(() => new Faulty())).toEqual(
    failure('INVALID_DEFINITION', 'Faulty.part', message),
  );
});

describe('a secret field, and one with its own store', () => {
  const classWith = (store: any) => {
    class Login extends SettingsSection {
      @persisted user = '';
      @persisted({ secret: true }) password?: string;
      @persisted({ store }) token = '';
    }
    class Account extends SettingsBox {
      @persisted main = new Login();
      @persisted spare = new Login();
    }
    return Account;
  };

  test('go their own ways, and no log shows the secret', () => {
    const vault = new TestStore();
    const Account = classWith(vault);
    const account = new Account({ secretKey });
    account.updateSettings({ main: { user: 'me', password: 'hunter2', token: 't' } });
    expect([
      Object.keys(readJson(fileOf('Account')).main),
      [...vault.read({ domain: 'Account' })],
    ]).toEqual([['user', 'password'], [['main', { token: 't' }]]]);
    const shown = [
      inspect(account),
      inspect(account.main),
      inspect(account.main, { customInspect: false, showHidden: true }),
      JSON.stringify([account, account.main, account.inspectSettings()]),
    ];
    expect(shown.join() + fs.readFileSync(fileOf('Account'))).not.toContain('hunter2');
    expect({ ...new Account({ secretKey }).main }).toEqual({
      user: 'me',
      password: 'hunter2',
      token: 't',
    });
    expect(thrownBy(() => new Account())).toEqual(
      failure('NO_SECRET_KEY', 'Account.main.password'),
    );
  });

  test('a secret cannot be moved to the same field of another section', () => {
    const { problems, onProblem } = collector();
    const Account = classWith(new MemoryStore());
    new Account({ secretKey, watch: false }).main.password = 'hunter2';
    seed('Account', { spare: readJson(fileOf('Account')).main });
    expect([new Account({ secretKey, onProblem }).spare.password, problems]).toEqual([
      undefined,
      [failure('DAMAGED_DATA')],
    ]);
  });

  test('open waits for a key and a store that only a section asks for', async () => {
    const vault = new SlowStore();
    expect(thrownBy(() => new (classWith(vault))({ secretKey })).code).toBe('ASYNC_STORE');
    const provider = jest.fn(async () => secretKey);
    const account = await classWith(vault).open({ secretKey: provider });
    account.updateSettings({ main: { password: 'p', token: 't' } });
    await account.flushSettings();
    const { main } = await classWith(vault).open({ secretKey });
    expect([main.password, main.token, provider.mock.calls.length]).toEqual(['p', 't', 1]);
  });

  test('a constructor that counts does so once under open', async () => {
    class Counting extends SettingsBox {
      @persisted launches = 0;
      constructor(options: object) {
        super(options);
        this.updateSettings((s) => s.launches++);
      }
    }
    class Login extends SettingsSection {
      @persisted({ secret: true }) password = '';
    }
    class App extends Counting {
      @persisted login = new Login();
    }
    expect((await App.open({ secretKey: async () => secretKey })).launches).toBe(1);
  });

  test("a migration's error is left out, since it may quote the secret", () => {
    seed('Account', { main: { password: 'hunter2' } });
    const Account = classWith(undefined);
    const migrations = { 2: (data: any) => JSON.parse(data.main.password) };
    expect(inspect(thrownBy(() => new Account({ secretKey, migrations })))).not.toContain(
      'hunter2',
    );
  });

  test('such a section cannot be a value, which would be stored in the open', () => {
    class Login extends SettingsSection {
      @persisted({ secret: true }) password = '';
    }
    class Logins extends SettingsBox {
      @persisted({ type: () => Login }) all: Login[] = [];
    }
    const assign = () => (new Logins({ secretKey }).all = [{ password: 'hunter2' }]);
    expect(thrownBy(assign)).toEqual(
      failure('UNSUPPORTED_VALUE', 'Logins.all', 'password is secret'),
    );
  });

  test("the very first box's migration sees the field in the other store", () => {
    const vault = new FileStore({ directory: tempFolder() });
    vault.update({ domain: 'Account' }, () => new Map([['main', { token: 't' }]]));
    seed('Account', { main: { user: 'me' } });
    const migrations = { 2: (data: any) => (data.main.token += data.main.user) };
    expect(new (classWith(vault))({ secretKey, migrations }).main.token).toBe('tme');
  });
});

test('a subclass may give a section other defaults, or another class', () => {
  class Mysql extends Database {
    override port = 3306;
    @persisted charset = 'utf8';
  }
  class Other extends Config {
    override db = new Mysql();
  }
  seed('Other', { db: { charset: 'latin1' } });
  expect([new Other().db.port, new Other().db.charset, new Config().db.port]).toEqual([
    3306,
    'latin1',
    5432,
  ]);
});

test('presetSettings takes nested fields and paths, under their stored keys', () => {
  const store = new MemoryStore();
  presetSettings(Config, { replica: { pool: { size: 2 } }, 'db.port': 1 }, { store });
  presetSettings(Config, { db: { host: 'a' } }, { store });
  expect(Object.fromEntries(store.read({ domain: 'config' }))).toEqual({
    'read-replica': { pool: { size: 2 } },
    db: { port: 1, host: 'a' },
  });
});

test('a section that a parent class has handed on follows the one that a subclass puts in its place', () => {
  class Parent extends SettingsBox {
    @persisted db = new Database();
    client = { pool: this.db.pool };
  }
  class Child extends Parent {
    override db = new Database();
  }
  const child = new Child();
  child.db.pool.size = 3;
  child.client.pool.size++;
  expect([child.db.pool.size, child.client.pool.size]).toEqual([4, 4]);
});

test('a field of an ordinary object that is no setting cannot be assigned in silence', () => {
  class Dto {
    host = 'a';
    declare user?: string;
  }
  class Ordinary extends SettingsBox {
    @persisted({ section: true }) db = new Dto();
    @persisted({ section: true }) headers: Record<string, string> = { accept: 'json' };
  }
  const box = new Ordinary();
  expect(thrownBy(() => (box.db.user = 'me')).name).toBe('TypeError');
  for (const change of [
    () => (box.db = { host: 'b', user: 'me' }),
    () => box.updateSettings({ db: { user: 'me' } }),
  ]) {
    expect(thrownBy(change)).toEqual(failure('UNKNOWN_SETTING', 'db.user'));
  }
  expect(thrownBy(() => (box.headers.auth = 'x')).name).toBe('TypeError');
  box.db = Object.assign(new Dto(), { host: 'b' });
  expect(readJson(fileOf('Ordinary'))).toEqual({ db: { host: 'b' } });
});

describe("a value in a section's place is set aside, although the field is found under another key", () => {
  class Tls extends SettingsSection {
    @persisted port = 443;
    @persisted({ secret: true }) pin = '';
  }
  class Server extends SettingsBox {
    @persisted({ section: true, renamedFrom: ['old'] }) db = { port: 5, tls: new Tls() };
  }
  const open = () => new Server({ secretKey: Buffer.alloc(32), onProblem() {} });

  test.each([
    ['an earlier key', { db: 'kept', old: { port: 1 } }, 'db.port', 'db'],
    ['another letter case', { db: 'kept', DB: { port: 1 } }, 'db.port', 'db'],
    [
      'a deeper section',
      { db: { tls: 'kept' }, old: { tls: { port: 1 } } },
      'db.tls.port',
      'db.tls',
    ],
  ])('%s', (_, stored, path, key) => {
    seed('Server', stored);
    open().updateSettings({ [path]: 9 });
    expect(open().inspectSettings().properties[path]!.value).toBe(9);
    expect(readJson(fileOf('Server.rejected'))[key]).toEqual([
      expect.objectContaining({ value: 'kept' }),
    ]);
  });

  test('a secret that is encrypted at the start', () => {
    seed('Server', { db: 'kept', old: { tls: { pin: 'hunter2' } } });
    expect(open().db.tls.pin).toBe('hunter2');
    expect(readJson(fileOf('Server.rejected')).db).toHaveLength(1);
  });
});
