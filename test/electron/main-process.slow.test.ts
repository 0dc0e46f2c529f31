import fs from 'node:fs';
import { exposeSettings } from 'settings-box/electron';
import { electronEnv } from '../support/electron';
import { EveryControl } from '../support/every-control';
import { failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';
import { runScript } from '../support/processes';

/** Runs `body` as an app's main script, and returns its result. */
async function inMain(body: string, env: Record<string, string> = {}) {
  const script = `
    const assert = require('node:assert/strict');
    const { app, BrowserWindow } = require('electron');
    const { Min } = require('class-validator/cjs/decorator/number/Min');
    const { Exclude } = require('class-transformer');
    const { persisted, SettingsBox, SettingsSection } = require('settings-box');
    const { exposeSettings, safeStorageKey } = require('settings-box/electron');
    class Size { width = 1; get twice() { return this.width * 2; } }
    class App extends SettingsBox {
      size = 14; seen = new Date(0); tags = new Set(); home = new URL('https://example.com/');
      window = new Size(); bytes = Buffer.from('a'); token = ''; internal = 1;
    }
    const options = { size: { rules: [Min(8)] }, token: { secret: true } };
    for (const name of ['size', 'seen', 'tags', 'home', 'window', 'bytes', 'token', 'internal']) {
      persisted(options[name])(App.prototype, name);
    }
    class Login { user = 'ada'; password = ''; }
    Exclude()(Login.prototype, 'password');
    class Db extends SettingsSection { host = 'localhost'; port = 5432; key = ''; since = new Date(0); }
    for (const name of ['host', 'port', 'key', 'since']) persisted({ secret: name === 'key' })(Db.prototype, name);
    class Nested extends SettingsBox { db = new Db(); login = new Login(); expert = false; depth = 1; }
    for (const name of ['db', 'login', 'expert']) persisted(Nested.prototype, name);
    persisted({ visibleWhen: (box) => box.expert })(Nested.prototype, 'depth');
    const secretKey = Buffer.alloc(32);
    const properties = ['size', 'seen', 'tags', 'home', 'window', 'bytes', 'token'];
    async function openWindow(url) {
      const preload = require.resolve('settings-box/electron/preload');
      const window = new BrowserWindow({ webPreferences: { preload } });
      await (url ? window.loadURL(url) : window.loadFile('index.html'));
      return [window.page.settingsBox.connect(), window];
    }
    const failureOf = (promise) => promise.then(() => 'no failure', (error) => error.message);
    (async () => { ${body} })().then((result) => {
      require('node:fs').writeSync(1, JSON.stringify(result ?? null));
      app.quit();
    });`;
  return JSON.parse(await runScript(script, { env: electronEnv(env) }));
}

test('uses userData, and takes over the file of electron-store', async () => {
  seed('config', { size: 20, __internal__: { migrations: { version: '1.0.0' } } });
  expect(await inMain("return new App({ secretKey, domain: 'config' }).size++")).toBe(20);
  expect(readJson(fileOf('config'))).toMatchObject({ size: 21, __internal__: {} });
});

test('flushes a delayed write on quit', async () => {
  await inMain('new App({ secretKey, writeDelay: 60000 }).size = 9');
  expect(readJson(fileOf('App'))).toEqual({ size: 9 });
});

test.each([0, 1])('flushes when Windows ends the session, by window %i', async (index) => {
  const stored = await inMain(`
    await app.whenReady();
    const windows = [new BrowserWindow()];
    const box = new App({ secretKey, writeDelay: 60000 });
    windows.push(new BrowserWindow());
    box.size = 9;
    windows[${index}].emit('session-end');
    return require(box.inspectSettings().location);`);
  expect(stored).toEqual({ size: 9 });
});

test('flushes at the end of the session in an app that has only a BaseWindow', async () => {
  const stored = await inMain(`
    await app.whenReady();
    const box = new App({ secretKey, writeDelay: 60000 });
    const window = new (require('electron').BaseWindow)();
    box.size = 9;
    window.emit('session-end');
    return require(box.inspectSettings().location);`);
  expect(stored).toEqual({ size: 9 });
});

describe('the bridge', () => {
  test('carries typed values both ways, and only the listed ones', async () => {
    const names = await inMain(`
      const box = new App({ secretKey });
      exposeSettings(box, { properties });
      const [settings] = await openWindow();
      const values = {
        size: 20, seen: new Date(5), tags: new Set([1n]), home: 'https://example.org/',
        window: { width: 4 }, bytes: new Uint8Array([1, 2]),
      };
      await settings.set({ ...values, token: 'hunter2' });
      const snapshot = await settings.get();
      assert.deepEqual(snapshot, values);
      assert.equal(snapshot.bytes.buffer.byteLength, 2);
      assert.deepEqual([box.home.host, box.window.twice, box.token], ['example.org', 8, 'hunter2']);
      await settings.reset('size');
      assert.equal(box.size, 14);
      return (await settings.request({ action: 'describe' })).settings.map(({ name }) => name);`);
    expect(names).toEqual(['size', 'seen', 'tags', 'home', 'window', 'bytes', 'token']);
  });

  test('validates writes, all or nothing', async () => {
    const messages = await inMain(`
      exposeSettings(new App({ secretKey }), { properties });
      const [settings] = await openWindow();
      const writes = [{ seen: new Date(5), size: 4 }, { seen: 'soon' }, { internal: 2 }];
      return Promise.all(writes.map((values) => failureOf(settings.set(values))));`);
    expect(messages).toEqual([
      'App.size: 4 was not saved: size must not be less than 8.',
      expect.stringContaining('a date such as'),
      expect.stringContaining('"internal" is not a setting that is exposed'),
    ]);
    expect(fs.existsSync(fileOf('App'))).toBe(false);
  });

  test('tells every window of changes, and of a secret only its name', async () => {
    const seen = await inMain(`
      const box = new App({ secretKey });
      exposeSettings(box, { properties });
      const [[first], [second]] = [await openWindow(), await openWindow()];
      const seen = [];
      const stop = second.onChange((...args) => seen.push(...args));
      await second.get();
      await first.set({ size: 9 });
      box.updateSettings({ token: 'hunter2', internal: 2 });
      await second.get();
      stop();
      box.size = 10;
      await second.get();
      return seen;`);
    expect(seen).toEqual([expect.objectContaining({ value: 9, previous: 14 }), { name: 'token' }]);
  });

  test("serves only the top frame of the app's own pages", async () => {
    const { refusals, seen } = await inMain(`
      const box = new App({ secretKey });
      exposeSettings(box, { properties });
      const refusals = [];
      for (const url of ['https://example.com/', 'file://' + process.cwd() + '-other/a.html']) {
        refusals.push(await failureOf((await openWindow(url))[0].set({ size: 9 })));
      }
      const [settings, window] = await openWindow();
      const { mainFrame } = window.webContents;
      const seen = [];
      settings.onChange((change) => seen.push(change));
      await settings.get();
      for (window.senderFrame of [null, { url: mainFrame.url, parent: mainFrame }]) {
        refusals.push(await failureOf(settings.get()));
      }
      mainFrame.url = 'https://example.com/';
      box.size = 30;
      await failureOf(settings.get());
      return { refusals, seen };`);
    expect(refusals).toEqual(Array(4).fill(expect.stringContaining('may not use the settings')));
    expect(seen).toEqual([]);
  });

  test('serves the pages that allow names, on a channel for each box', async () => {
    const result = await inMain(`
      const allow = (url) => url.origin === 'http://localhost:5173';
      const box = new App({ secretKey });
      const stop = exposeSettings(box, { properties: ['size'], allow });
      assert.throws(() => exposeSettings(box, { properties }), /channel/);
      assert.throws(() => exposeSettings(box, {}), /list the settings/);
      exposeSettings(box, { properties: ['internal'], allow, channel: 'other' });
      const [settings, window] = await openWindow('http://localhost:5173/');
      const snapshots = [await settings.get(), await window.page.settingsBox.connect('other').get()];
      stop();
      await assert.rejects(settings.get());
      return snapshots;`);
    expect(result).toEqual([{ size: 14 }, { internal: 1 }]);
  });

  test('takes a section by its name, and a field by its path', async () => {
    const { snapshots, seen, refusal } = await inMain(`
      const box = new Nested({ secretKey, env: { APP_DB_HOST: 'db.internal' }, envPrefix: 'APP' });
      exposeSettings(box, { properties: ['db'] });
      exposeSettings(box, { properties: ['db.port'], channel: 'port' });
      const [settings, window] = await openWindow();
      const port = window.page.settingsBox.connect('port');
      const seen = [];
      settings.onChange(({ name, value }) => seen.push([name, value]));
      await settings.set({ db: { ...(await settings.get()).db, port: 1, since: new Date(5) } });
      await settings.set({ 'db.key': 'hunter2' });
      const refusal = await failureOf(port.set({ db: { since: new Date(9) } }));
      const snapshots = [await settings.get(), await port.get()];
      await port.reset('db');
      assert.deepEqual([box.db.port, box.db.since, box.db.key], [5432, new Date(5), 'hunter2']);
      return { snapshots, seen, refusal };`);
    const since = new Date(5).toJSON();
    expect(snapshots).toEqual([
      { db: { host: 'db.internal', port: 1, since } },
      { db: { port: 1 } },
    ]);
    expect(seen).toEqual([
      ['db.port', 1],
      ['db.since', since],
      ['db.key', null],
      ['db.port', 5432],
    ]);
    expect(refusal).toContain('"db.since" is not a setting that is exposed');
  });

  test('keeps an @Exclude field out of every message', async () => {
    const messages = await inMain(`
      const box = new Nested({ secretKey });
      exposeSettings(box, { properties: ['login'] });
      const [settings, window] = await openWindow();
      settings.onChange(() => {});
      settings.subscribe(() => {});
      await settings.get();
      const messages = [];
      window.webContents.mainFrame.send = (_, message) => messages.push(message);
      for (const user of ['bob', 'eve']) box.login = Object.assign(new Login(), { user, password: 'hunter2' });
      box.login.unstorable = [() => {}];
      return [await settings.get(), ...messages];`);
    expect(messages[1]).toMatchObject({ value: { user: 'bob' }, previous: { user: 'ada' } });
    expect(messages[2].value).toEqual(messages[0].login);
    expect(JSON.stringify(messages)).not.toContain('hunter2');
  });

  test('passes over a window whose frame is disposed, and serves it again afterwards', async () => {
    const result = await inMain(`
      const problems = [];
      const box = new App({ secretKey, onProblem: (problem) => problems.push(problem.message) });
      exposeSettings(box, { properties });
      const windows = [await openWindow(), await openWindow()];
      const seen = windows.map(([settings]) => {
        const values = [];
        settings.onChange(({ value }) => values.push(value));
        settings.subscribe(() => {});
        return values;
      });
      const settle = () => Promise.all(windows.map(([settings]) => failureOf(settings.get())));
      await settle();
      const recover = windows[0][1].disposeFrame();
      box.size = 9;
      const [refusal] = await settle();
      recover();
      box.size = 10;
      await settle();
      return { problems, seen, refusal };`);
    expect(result).toEqual({
      problems: [],
      seen: [[10], [9, 10]],
      refusal: expect.stringContaining('may not use the settings'),
    });
  });

  test('keeps one snapshot until something that the window can see has changed', async () => {
    const calls = await inMain(`
      const box = new Nested({ secretKey });
      exposeSettings(box, { properties: ['db', 'depth'] });
      const [settings, window] = await openWindow();
      const { subscribe, getSnapshot } = settings;
      assert.equal(window.page.settingsBox.connect().subscribe, subscribe);
      assert.equal(getSnapshot(), undefined);
      const calls = [];
      const stop = subscribe(() => calls.push(getSnapshot().db.port));
      await settings.get();
      const first = getSnapshot();
      box.login = Object.assign(new Login(), { user: 'bob' });
      await settings.get();
      assert.equal(getSnapshot(), first);
      for (const port of [1, 2, 3]) box.db.port = port;
      await settings.get();
      // It is not exposed, but a row depends on it.
      box.expert = true;
      await settings.get();
      stop();
      await settings.set({ 'db.port': 4 });
      assert.deepEqual([first.db.port, getSnapshot().db.port], [5432, 4]);
      return calls;`);
    expect(calls).toEqual([5432, 3, 3]);
  });

  test('works without executeInMainWorld, and sends a codec its stored form', async () => {
    const script = `
      class Price extends SettingsBox { cents = 150n; }
      persisted({ codec: { encode: (n) => n + 'c', decode: (text) => BigInt(text.slice(0, -1)) } })(Price.prototype, 'cents');
      const box = new Price();
      exposeSettings(box, { properties: ['cents'] });
      const [settings] = await openWindow();
      settings.subscribe(() => {});
      await settings.set({ cents: '7c' });
      assert.equal(box.cents, 7n);
      return [await settings.get(), settings.getSnapshot()];`;
    expect(await inMain(script, { ELECTRON_VERSION: '34.0.0' })).toEqual([
      { cents: '7c' },
      { cents: '7c' },
    ]);
  });

  test('lets a closed window go', async () => {
    const isCollected = await inMain(`
      globalThis.box = new App({ secretKey });
      exposeSettings(box, { properties });
      const contents = await (async () => {
        const [settings, window] = await openWindow();
        settings.onChange(() => {});
        settings.subscribe(() => {});
        await settings.get();
        window.close();
        return new WeakRef(window.webContents);
      })();
      for (let i = 0; i < 5; i++) await new Promise((wake) => setTimeout(wake, 10)).then(gc);
      return contents.deref() === undefined;`);
    expect(isCollected).toBe(true);
  });

  test('stopping twice leaves alone a box that took over the channel', async () => {
    const values = await inMain(`
      const box = new App({ secretKey });
      const stop = exposeSettings(box, { properties });
      stop();
      exposeSettings(box, { properties: ['size'] });
      stop();
      const [settings] = await openWindow();
      return settings.get();`);
    expect(values).toEqual({ size: 14 });
  });

  test('says so outside the main process', () => {
    expect(thrownBy(() => exposeSettings(new EveryControl(), { properties: [] }))).toEqual(
      failure('INVALID_CALL', 'main process'),
    );
  });
});

describe.each([
  ['asynchronous', '46.0.0'],
  ['synchronous', '34.0.0'],
])('safeStorageKey, on the %s methods', (_, ELECTRON_VERSION) => {
  const open = (options = '') => `App.open({ secretKey: safeStorageKey(${options}) })`;

  test('refuses basic_text unless told otherwise', async () => {
    const env = { ELECTRON_VERSION, KEYRING: 'none' };
    const asLinux = "Object.defineProperty(process, 'platform', { value: 'linux' });";
    expect(await inMain(`${asLinux} return failureOf(${open()})`, env)).toContain('basic_text');
    expect(fs.existsSync(fileOf('settings-box-key'))).toBe(false);
    const allowed = open('{ allowBasicText: true }');
    expect(await inMain(`${asLinux} return failureOf(${allowed})`, env)).toBe('no failure');
  });
});

test('a window sets and resets parts of the exposed values, and of no others', async () => {
  const result = await inMain(`
    class Host extends SettingsBox { plugins = {}; links = { home: new URL('https://example.com/') }; internal = { a: 1 }; }
    persisted({ type: () => Size })(Host.prototype, 'plugins');
    for (const name of ['links', 'internal']) persisted(Host.prototype, name);
    const box = new Host();
    exposeSettings(box, { properties: ['plugins', 'links'] });
    const [settings] = await openWindow();
    await settings.set({ 'plugins.a.width': 2, 'plugins.b': { width: 3 }, 'plugins.c': {}, 'links.home': 'https://example.org/' });
    await settings.reset('plugins.c');
    return [
      Object.values(box.plugins).map(({ twice }) => twice),
      box.links.home.host,
      await failureOf(settings.set({ 'plugins.a.width': 'wide' })),
      await failureOf(settings.set({ 'internal.a': 2 })),
    ];`);
  expect(result).toEqual([
    [4, 6],
    'example.org',
    expect.stringContaining('plugins.a.width is "wide"'),
    expect.stringContaining('not a setting that is exposed'),
  ]);
});
