import fs from 'node:fs';
import { Expose } from 'class-transformer';
import { IsInt, Max, Min, ValidateNested } from 'class-validator';
import { z } from 'zod';
import * as lib from '../../src';
import { MemoryStore, persisted, SettingsBox } from '../../src';
import { TestStore } from '../../src/testing';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';
import { runScript } from '../support/processes';
import { SlowStore } from '../support/slow-store';

// The types of paths have their own tests, and many of these paths are wrong on purpose.
const { getSetting, setSetting } = lib as any;

class Plugin {
  enabled = true;
  @IsInt() @Max(10) volume = 5;
  @Expose({ name: 'last-run' }) lastRun = new Date(0);
  tags: string[] = [];
  mute() {}
}

class App extends SettingsBox {
  @persisted({ type: () => Plugin, fillDefaults: true })
  @ValidateNested()
  plugins: Record<string, Plugin> = { ads: new Plugin() };
  @persisted sites: Record<string, any> = { home: { zoom: 1, font: 'serif' } };
  @persisted hosts = [{ name: 'a' }];
  @persisted byId = new Map<string | number, any>([[1, 'one']]);
  @persisted({ section: true }) db = { port: 1, options: {} };
  @persisted later?: Record<string, number>;
  @persisted({ codec: { encode: JSON.stringify, decode: (text) => JSON.parse(text as string) } })
  coded = { a: 1 };
}

const open = (options = {}): any => new App(options);
const stored = () => readJson(fileOf('App'));

test('a path reads a setting, a section, or a part of any value', () => {
  const app = open();
  const paths = ['db.port', 'db', 'plugins.ads.volume', 'hosts.0.name', ['hosts', 0, 'name'], 'byId.1'];
  expect(paths.map((path) => getSetting(app, path))).toEqual([1, app.db, 5, 'a', 'a', 'one']);
  const missing = ['plugins.none.volume', 'hosts.7.name', 'later.a.b', 'sites.toString', 'byId.size'];
  expect(missing.map((path) => getSetting(app, path))).toEqual(missing.map(() => undefined));
});

test('with fillDefaults only what was set is stored, also if it equals the default', () => {
  const app = open();
  setSetting(app, 'plugins.lyrics.volume', 7);
  setSetting(app, 'plugins.ads.enabled', true);
  setSetting(app, 'plugins.ads.lastRun', new Date(5));
  expect(stored().plugins).toEqual({
    lyrics: { volume: 7 },
    ads: { enabled: true, 'last-run': { $type: 'Date', value: new Date(5).toISOString() } },
  });
  expect(app.plugins.lyrics).toStrictEqual(Object.assign(new Plugin(), { volume: 7 }));
  expect(open().plugins).toStrictEqual(app.plugins);
});

test('with fillDefaults an object that is set is filled at once, as at the next start', () => {
  class Host extends SettingsBox {
    @persisted({ fillDefaults: true }) plugins = { ads: { on: true, cache: { ttl: 5, size: 1 } }, b: { on: true } };
  }
  seed('Host', { plugins: { ads: { on: false, old: 1 } } });
  const host = new Host();
  const heard = jest.fn();
  host.onSettingsChange(heard);
  setSetting(host, 'plugins.ads', { cache: { ttl: 9 }, more: {} });
  const plugins = { ads: { on: true, cache: { ttl: 9, size: 1 }, more: {} }, b: { on: true } };
  expect([host.plugins, new Host().plugins, heard.mock.calls.length]).toEqual([plugins, plugins, 1]);
  expect(readJson(fileOf('Host'))).toEqual({ plugins: { ads: { cache: { ttl: 9 }, more: {} } } });
  setSetting(host, 'plugins.ads', {});
  expect([host.plugins, readJson(fileOf('Host'))]).toEqual([new Host({ suite: 'blank' }).plugins, {}]);
  setSetting(host, 'plugins.ads', null);
  setSetting(host, 'plugins.ads.on', false);
  expect(host.plugins).toEqual(new Host().plugins);
});

test('without it the rest is stored too, and missing entries are made', () => {
  const app = open();
  setSetting(app, ['sites', 'example.com', 'zoom'], 2);
  setSetting(app, 'sites.example\\.org.zoom', 3);
  setSetting(app, 'hosts.1.name', 'b');
  setSetting(app, 'byId.2.x', 1);
  setSetting(app, 'later.a', 1);
  setSetting(app, 'db.options.ssl', true);
  setSetting(app, 'db.port', 2);
  expect(open().toJSON()).toEqual(app.toJSON());
  expect([stored().sites, app.hosts, app.byId.get(2), stored().later, stored().db]).toEqual([
    { home: { zoom: 1, font: 'serif' }, 'example.com': { zoom: 2 }, 'example.org': { zoom: 3 } },
    [{ name: 'a' }, { name: 'b' }],
    { x: 1 },
    { a: 1 },
    { options: { ssl: true }, port: 2 },
  ]);
});

test.each([
  ['db.port.x', '"x"', 'App.db.port is a number'],
  ['plugins.new.volume.x', '"x"', 'a number'],
  ['hosts.2.name', '"2"', 'a list of 1'],
  ['hosts.length', '"length"', 'positions'],
  ['plugins.ads.tags[0]', '"tags[0]"', '"tags.0"'],
  ['coded.a', '"a"', 'codec'],
  ['plugins.ads.mute', '"mute"', 'no such stored field'],
  ['plugins.ads.__proto__.x', '"__proto__"', 'no such stored field'],
  ['plugins.ads.constructor.prototype.x', '"constructor"', 'no such stored field'],
  ['db.prot', 'db.prot', 'Did you mean "db.port"'],
  [[], 'not a @persisted', 'plugins'],
])('%j cannot be followed, and nothing changes', (path, ...parts) => {
  const app = open();
  expect(thrownBy(() => setSetting(app, path, 1))).toEqual(failure('UNKNOWN_SETTING', ...(parts as string[])));
  expect([app.toJSON(), fs.existsSync(fileOf('App'))]).toEqual([open().toJSON(), false]);
});

test.each(['__proto__', 'constructor', 'prototype', '', '$type', 'a.b', 'ключ'])('the key %j is data', (key) => {
  const app = open();
  for (const name of ['sites', 'plugins', 'byId']) {
    setSetting(app, [name, key, 'volume'], 3);
    expect([getSetting(app, [name, key, 'volume']), getSetting(open(), [name, key, 'volume'])]).toEqual([3, 3]);
    app.resetSettings([name, key]);
    expect(getSetting(open(), [name, key])).toBeUndefined();
  }
  expect([({} as any).volume, (Object as any).volume]).toEqual([undefined, undefined]);
});

test("conf's brackets are refused beside a list of that name, and are data elsewhere", () => {
  const app = open();
  setSetting(app, 'sites.home.tags', ['a']);
  for (const call of [getSetting, setSetting])
    expect(thrownBy(() => call(app, 'sites.home.tags[0]', 'b'))).toEqual(failure('UNKNOWN_SETTING', '"tags.0"'));
  setSetting(app, 'sites.copy[1]', 1);
  expect(open().sites['copy[1]']).toBe(1);
});

test("on conf's file, paths differ from conf's as the docs say", async () => {
  const byConf = await runScript(`
    const conf = new (require('conf').default)({ cwd: process.env.SETTINGS_BOX_DIR, configName: 'App' });
    conf.set({ other: 1, sites: { old: true, older: true, list: ['a', 'b'], mine: ['a', 'b'] } });
    const seen = [conf.get('sites.older.on')];
    conf.set('sites.older.on', 1);
    conf.delete('sites.list.0');
    conf.set('sites.tags.0', 'a');
    try { conf.set('sites.none', undefined); } catch { seen.push('throws'); }
    console.log(seen);`);
  expect(byConf).toBe("[ undefined, 'throws' ]");

  const app = open();
  for (const path of ['other', 'sites.old.on'])
    expect(thrownBy(() => getSetting(app, path)).code).toBe('UNKNOWN_SETTING');
  app.resetSettings('sites.mine.0');
  setSetting(app, 'sites.myTags.0', 'a');
  setSetting(app, 'sites.none', undefined);
  expect(stored()).toEqual({
    other: 1,
    sites: {
      ...{ old: true, older: { on: 1 }, list: [null, 'b'], tags: ['a'] },
      ...{ mine: ['b'], myTags: { 0: 'a' }, none: { $type: 'Undefined' } },
    },
  });
});

test('the rules, the types and the excluded sets hold as for an assignment', () => {
  const app = open();
  const { ads } = app.plugins;
  expect(thrownBy(() => setSetting(app, 'plugins.ads.volume', 11)).code).toBe('INVALID_VALUE');
  expect(thrownBy(() => setSetting(app, 'sites.a', () => {})).code).toBe('UNSUPPORTED_VALUE');
  expect(thrownBy(() => setSetting(open({ overrides: { sites: {} } }), 'sites.a', 1)).code).toBe('SET_BY_OVERRIDE');
  app.excludedAutoSaveProperties.add('sites');
  setSetting(app, 'sites.a', 1);
  expect([ads.volume, app.sites.a, fs.existsSync(fileOf('App'))]).toEqual([5, 1, false]);
  app.saveSettings();
  expect(open().sites.a).toBe(1);
});

describe.each([
  ['at once', () => ({ store: new MemoryStore() })],
  ['with a delay', () => ({ store: new MemoryStore(), writeDelay: 60_000 })],
  ['in the background', () => ({ store: new SlowStore() })],
])('written %s', (_, makeOptions) => {
  test("only the path changes in the newest value, and another writer's changes stay", async () => {
    const options = { ...makeOptions(), watch: false };
    const app: any = await App.open(options);
    const theirs: any = { sites: { b: 1 }, hosts: [{ name: 'x', up: true }, { name: 'y' }], plugins: { c: { volume: 1 } } };
    await options.store.update({ domain: 'App' }, () => new Map<string, any>(Object.entries(theirs)));
    const given = { n: 1 };
    setSetting(app, 'sites.a', given);
    setSetting(app, 'hosts.0.name', 'mine');
    setSetting(app, 'plugins.c.enabled', false);
    await app.flushSettings();
    expect(Object.fromEntries(await options.store.read({ domain: 'App' }))).toEqual({
      sites: { b: 1, a: { n: 1 } },
      hosts: [{ name: 'mine', up: true }, { name: 'y' }],
      plugins: { c: { volume: 1, enabled: false } },
    });
    expect(app.toJSON()).toEqual((await App.open(options)).toJSON());
  });
});

test("an entry is refused if the whole breaks a rule with another writer's entries", () => {
  class Few extends SettingsBox {
    @persisted({ schema: z.record(z.string(), z.number()).refine((all) => Object.keys(all).length < 2) })
    all: Record<string, number> = {};
  }
  const few = new Few({ watch: false });
  seed('Few', { all: { a: 1 } });
  expect(thrownBy(() => setSetting(few, 'all.b', 1)).code).toBe('INVALID_VALUE');
  expect(readJson(fileOf('Few'))).toEqual({ all: { a: 1 } });
});

test('an unusable entry stays beside a path, and is set aside when the path replaces it', () => {
  seed('App', { plugins: { a: { volume: 'loud' } } });
  const app = open({ onProblem() {} });
  setSetting(app, 'plugins.b.volume', 1);
  expect(stored().plugins).toEqual({ a: { volume: 'loud' }, b: { volume: 1 } });
  setSetting(app, 'plugins.a.volume', 5);
  expect([stored().plugins.a, readJson(fileOf('App.rejected')).plugins[0].value.a]).toEqual([{ volume: 5 }, { volume: 'loud' }]);
});

describe('in a stored record', () => {
  test('a change in place to another entry is saved too, and checked', () => {
    seed('App', { sites: { a: { n: 1 }, b: { n: 1 } } });
    const app = open();
    app.sites.a.n = () => {};
    expect(thrownBy(() => setSetting(app, 'sites.b.n', 2)).code).toBe('UNSUPPORTED_VALUE');
    app.sites.a.n = 3;
    const before = app.sites;
    setSetting(app, 'sites.b.n', 2);
    setSetting(app, 'sites.b.n', 4);
    expect([stored().sites, app.sites, before.b]).toEqual([{ a: { n: 3 }, b: { n: 4 } }, open().sites, { n: 1 }]);
  });

  test.each([
    [{ $type: 'Date' }, 'value', 'x'],
    [{ value: 'x' }, '$type', 'Date'],
    [JSON.parse('{ "__proto__": { "a": 1 } }'), 'b', 2],
  ])('%j with the key %j stays data', (sites, key, value) => {
    seed('App', { sites });
    const app = open();
    setSetting(app, ['sites', key], value);
    const entries = [...Object.entries(sites), [key, value]];
    expect([Object.entries(app.sites), Object.entries(open().sites)]).toEqual([entries, entries]);
  });

  test.each([
    '{ "a": { "b": @0 }, "b": @1 }',
    '{ "b": @1, "c": "\\"b" }',
    '{ /* "b": 0, */ "b" /* why */ : @1 }',
    '{ "a": { "b": @0 }, "\\u0062": @1 }',
    '{ "b": @1, "b": @1 }',
  ])('only the entry changes in the text %s', (layout) => {
    const text = (b: string) => `{ "sites": ${layout.replace('@0', '0').replaceAll('@1', b)} }`;
    fs.writeFileSync(fileOf('App'), text('1'));
    setSetting(open({ onProblem() {} }), 'sites.b', 22);
    expect(fs.readFileSync(fileOf('App'), 'utf8')).toBe(text('22'));
  });
});

test('a reset shows what the default has there, or removes the entry', () => {
  const store = new TestStore();
  const app = open({ store });
  app.resetSettings('sites.home.zoom', 'sites.none.zoom');
  expect(store.read({ domain: 'App' }).size).toBe(0);
  app.updateSettings({ 'plugins.ads.volume': 1, 'plugins.a.volume': 2, 'plugins.b.volume': 3, 'sites.home.zoom': 2, 'sites.x': 1, 'hosts.1': { name: 'b' }, db: { 'options.a': 1 } });
  app.resetSettings('plugins.ads', 'plugins.a', 'plugins.b.volume', 'sites.home.zoom', 'sites.x', 'hosts.1', 'db');
  const expected = { ...open({ suite: 'blank' }).toJSON(), plugins: { ads: new Plugin(), b: new Plugin() } };
  expect([app.toJSON(), open({ store }).toJSON()]).toEqual([expected, expected]);
  expect(Object.keys(store.read({ domain: 'App' }).get('plugins')!)).toEqual(['b']);
});

test('paths work in an update function, and in a base constructor', () => {
  class Base extends App {
    constructor() {
      super({ domain: 'App' });
      setSetting(this, 'sites.a', (getSetting(this, 'sites.a') ?? 0) + 1);
      setSetting(this, 'sites.b', getSetting(this, 'sites.a'));
      (this as any).resetSettings('sites.c');
    }
  }
  class Sub extends Base {
    @persisted last = 0;
  }
  new Sub().updateSettings((s) => setSetting(s, 'sites.c', getSetting(s, 'sites.b') + 1));
  expect(stored().sites).toMatchObject({ a: 1, b: 1, c: 2 });
  expect(new Sub().sites).toEqual({ home: { zoom: 1, font: 'serif' }, a: 2, b: 2 });
});

test('a secret is still encrypted whole', () => {
  class Vault extends SettingsBox {
    @persisted({ secret: true, fillDefaults: true }) tokens: Record<string, string> = {};
  }
  const vault = () => new Vault({ secretKey: Buffer.alloc(32) });
  setSetting(vault(), 'tokens.a', 'hunter2');
  setSetting(vault(), 'tokens.b', 'swordfish');
  expect([vault().tokens, readJson(fileOf('Vault')).tokens.$type]).toEqual([{ a: 'hunter2', b: 'swordfish' }, 'Secret']);
});

describe('a listener', () => {
  test('to a path hears only of that part, however it changes', () => {
    const app = open();
    const heard: unknown[] = [];
    app.onSettingsChange(['sites', 'a.b', 'zoom'], (change: unknown) => heard.push(change));
    setSetting(app, 'sites.other', 1);
    setSetting(open(), 'sites.a\\.b.zoom', 2);
    app.sites = { 'a.b': { zoom: 2, font: '' } };
    app.sites = { 'a.b': 0 };
    const name = 'sites.a\\.b.zoom';
    expect(heard).toEqual([
      { name, value: 2, previous: undefined, source: 'external' },
      { name, value: undefined, previous: 2, source: 'local' },
    ]);
    expect(thrownBy(() => app.onSettingsChange('db.port.x', () => {})).code).toBe('UNKNOWN_SETTING');
  });

  test('with together is called once for each write or reload', () => {
    const { problems, onProblem } = collector();
    const app = open({ onProblem });
    const [all, db]: string[][][] = [[], []];
    const into = (calls: string[][]) => (changes: any[]) => calls.push(changes.map(({ name }) => name));
    app.onSettingsChange(into(all!), { together: true });
    app.onSettingsChange('db', into(db!), { together: true });
    app.updateSettings({ 'db.port': 2, 'db.options.a': 1, 'sites.a': 1 });
    seed('App', { db: { port: 3 }, sites: app.sites });
    app.loadSettings();
    const ofDb = ['db.port', 'db.options'];
    expect([all, db, problems]).toEqual([[[...ofDb, 'sites'], ofDb], [ofDb, ofDb], []]);
    expect(thrownBy(() => app.onSettingsChange(() => {}, { togehter: true })).code).toBe('INVALID_OPTION');
  });
});

describe('fields', () => {
  class Smtp {
    password = '';
    port = 25;
  }
  class Mail {
    from = '';
    smtp = new Smtp();
  }
  const classWith = (options: object) => {
    class Service extends SettingsBox {
      @persisted(options) mail = new Mail();
      @persisted({ section: true }) spare = new Smtp();
    }
    return (): any => new Service({ domain: 'App', secretKey: Buffer.alloc(32), env: { SENDER: 'me' } });
  };

  test('gives options to the fields of an existing class, in that section alone', () => {
    const fields = { 'smtp.password': { secret: true }, 'smtp.port': { rules: [Min(1)], key: 'p' }, from: { env: 'SENDER' } };
    const service = classWith({ section: true, fields });
    service().updateSettings({ mail: { smtp: { password: 'hunter2', port: 2 } }, spare: { port: 0 } });
    expect([service().mail.smtp.password, service().toJSON().mail]).toEqual(['hunter2', { from: 'me', smtp: { port: 2 } }]);
    expect(stored().mail.smtp).toEqual({ password: expect.objectContaining({ $type: 'Secret' }), p: 2 });
    expect(thrownBy(() => (service().mail.smtp.port = 0)).code).toBe('INVALID_VALUE');
  });

  test.each([
    [{ section: true, fields: { 'smtp.pasword': { secret: true } } }, 'Did you mean "password"'],
    [{ section: true, fields: { 'from.x': { secret: true } } }, 'mail.from has options for "x"'],
    [{ fields: { from: { secret: true } } }, 'add section: true'],
  ])('%j names no field', (options, message) => {
    expect(thrownBy(classWith(options))).toEqual(failure('INVALID_DEFINITION', message));
  });

  test('are checked as options', () => {
    expect(thrownBy(() => classWith({ fields: { from: { secert: true } } }))).toEqual(failure('INVALID_OPTION', 'secert'));
  });
});
