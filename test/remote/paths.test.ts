// Paths into values, as a page or window sends them.
import { Exclude, Expose } from 'class-transformer';
import { Max, ValidateNested } from 'class-validator';
import { persisted, SettingsBox } from 'settings-box';
import { settingsHandler } from 'settings-box/ui';
import { z } from 'zod';
import { fileOf, readJson, seed } from '../support/files';
import { serve } from '../support/server';

class Plugin {
  enabled = true;
  @Max(10) volume = 5;
  @Expose({ name: 'last-run' }) lastRun = new Date(0);
  @Exclude() session = 'kept back';
}

class App extends SettingsBox {
  @persisted({ type: () => Plugin, fillDefaults: true })
  @ValidateNested()
  plugins: Record<string, Plugin> = { ads: new Plugin() };
  @persisted sites: Record<string, any> = { a: { zoom: 1, font: 'serif' }, b: { zoom: 1 } };
  @persisted({ fillDefaults: true }) flags: Record<string, boolean> = { a: true, b: true };
  @persisted hosts = [{ name: 'a' }];
  @persisted byId = new Map<unknown, string>([[1, 'one']]);
  @persisted({ section: true }) db = { options: { ssl: false } };
  @persisted({ choices: ['rain', 'wind'] }) alerts = ['rain'];
  @persisted({ schema: z.object({ width: z.union([z.number(), z.literal('auto')]) }) })
  size: object = { width: 1 };
  @persisted({
    codec: { encode: (one: any) => ({ all: one.n }), decode: (one: any) => ({ n: one.all }) },
  })
  coded = { n: 1 };
  @persisted({ control: 'hidden' }) internal = { a: 1 };
  @persisted({ control: 'readonly' }) build = { a: 1 };
  @persisted({ secret: true }) tokens: Record<string, string> = {};
  @persisted({ control: 'password', schema: z.record(z.string(), z.string()) })
  logins: Record<string, string> = { ada: 'hunter2' };
}

const open = (options = {}) => new App({ secretKey: Buffer.alloc(32), ...options });
const stored = () => readJson(fileOf('App'));
const set = (values: object, bases?: object) => ({ action: 'set', values, bases });
const reset = (...names: unknown[]) => ({ action: 'reset', names });

async function served(options = {}) {
  const [box, log] = [open(options), [] as unknown[]];
  const url = await serve(
    settingsHandler(box, { authorize: () => true, onWrite: (_, changes) => log.push(...changes) }),
  );
  const post = async (request: object) => {
    const headers = { 'Content-Type': 'application/json' };
    const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify(request) });
    return { status: response.status, text: await response.text() };
  };
  return { box, post, log };
}

test('sets and resets parts, with the types that the class expects there', async () => {
  const { box, post } = await served();
  const values = {
    'plugins.lyrics.lastRun': '2031-01-01T00:00:00Z',
    'sites.example\\.com.zoom': 2,
    'hosts.1': { name: 'b' },
    'hosts.2.name': 'c',
    'byId.2': 'two',
    'alerts.1': 'wind',
    'size.width': 'auto',
    db: { 'options.ssl': true },
  };
  expect((await post(set(values))).status).toBe(200);
  expect(Object.keys(stored().plugins)).toEqual(['lyrics']);
  expect(open().toJSON()).toMatchObject({
    plugins: { lyrics: { lastRun: new Date('2031-01-01Z'), volume: 5 } },
    sites: { 'example.com': { zoom: 2 } },
    hosts: [{ name: 'a' }, { name: 'b' }, { name: 'c' }],
    byId: new Map([
      [1, 'one'],
      [2, 'two'],
    ]),
    alerts: ['rain', 'wind'],
    size: { width: 'auto' },
    db: { options: { ssl: true } },
  });
  await post(reset('plugins.lyrics', 'db.options.ssl', 'hosts.1'));
  expect([Object.keys(box.plugins), box.db.options.ssl, box.hosts.length]).toEqual([
    ['ads'],
    false,
    2,
  ]);
});

test.each(['__proto__', 'constructor', '', 'ключ'])('the key %j is data', async (key) => {
  const { post } = await served();
  await post(set({ [`sites.${key}.polluted`]: 1 }));
  expect(Object.entries(open().sites).at(-1)).toEqual([key, { polluted: 1 }]);
  await post(reset(`sites.${key}`));
  expect([Object.keys(open().sites), ({} as any).polluted]).toEqual([['a', 'b'], undefined]);
});

test.each([
  [set({ 'plugins.ads.volume': 11 }), 422, 'greater than 10'],
  [set({ 'plugins.new.volume': 'loud' }), 422, 'plugins.new.volume is'],
  [set({ 'plugins.ads.volume': { $type: 'Exact', value: [] } }), 422, 'a number'],
  [set({ 'size.width': 'wide' }), 422, 'width'],
  [set({ 'alerts.0': 'hail' }), 422, 'one of'],
  [set({ 'alerts.1.x': 'rain' }), 422, 'one of'],
  [set({ 'plugins.ads.session': 'x' }), 400, 'no such stored field'],
  [set({ 'plugins.ads.__proto__.x': 1 }), 400, 'no such stored field'],
  [set({ 'hosts.5.name': 'x' }), 400, 'a list of 1'],
  [set({ 'coded.n': 2 }), 400, 'codec'],
  [set({ 'build.a': 2 }), 400, 'read-only'],
  [reset('build.a'), 400, 'read-only'],
  [set({ 'internal.a.b': 2 }), 400, 'not a setting that is exposed'],
  [reset('internal.a'), 400, 'not a setting that is exposed'],
  [reset(['internal', 'a']), 400, 'not a setting that is exposed'],
  [set({ [`sites${'.a'.repeat(5000)}`]: 1 }), 400, 'not a setting that is exposed'],
  [set({ 'flags.a': false }), 409, 'overrides'],
])('refusal %#', async (request, status, text) => {
  const { box, post } = await served({ overrides: { flags: {} } });
  const before = box.toJSON();
  const reply = await post(request);
  expect(reply).toEqual({ status, text: expect.stringContaining(text) });
  expect([box.toJSON(), reply.text.includes('kept back')]).toEqual([before, false]);
});

test('a part of a secret can be set, and no answer or log tells of the rest', async () => {
  const { box, post, log } = await served();
  box.tokens = { first: 'hunter2' };
  const replies = [
    await post(set({ 'tokens.second': 'swordfish' })),
    await post(set({ 'tokens.first.x': 1 })),
    await post(set({ 'logins.bob': 1 })),
    await post(reset('tokens.first')),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 422, 422, 200]);
  expect([open().tokens, log.length]).toEqual([{ second: 'swordfish' }, 2]);
  expect(JSON.stringify([replies, log, stored()])).not.toMatch(/hunter2|swordfish|ada|is text/);
});

describe('with the value that was edited', () => {
  const sites = { a: { zoom: 1, font: 'serif' }, b: { zoom: 1 } };

  test('only what differs is saved, on what the store holds by then', async () => {
    const { post } = await served({ watch: false });
    seed('App', { sites: { a: { zoom: 1, font: 'mono' }, b: { zoom: 1 }, c: {} } });
    await post(set({ sites: { a: { ...sites.a, zoom: 2 }, d: {} } }, { sites }));
    expect(stored().sites).toEqual({ a: { zoom: 2, font: 'mono' }, c: {}, d: {} });
  });

  test('with fillDefaults nothing else is stored', async () => {
    const { post } = await served();
    const ads = { enabled: true, volume: 5, 'last-run': new Date(0) };
    await post(
      set({ plugins: { ads: { ...ads, 'last-run': new Date(1) } } }, { plugins: { ads } }),
    );
    expect(Object.keys(stored().plugins.ads)).toEqual(['last-run']);
  });

  test('an entry that fillDefaults brings back at the next start is back at once', async () => {
    const { box, post } = await served();
    const reply = await post(set({ flags: { b: true } }, { flags: box.flags }));
    expect([reply.status, box.flags.a, open().flags.a]).toEqual([200, true, true]);
  });

  test('a renamed entry keeps its place, and an entry that another has removed comes back whole', async () => {
    const { box, post } = await served();
    box.sites = { ...sites, c: {} };
    await post(set({ sites: { z: sites.a, b: sites.b } }, { sites }));
    expect(Object.keys(box.sites)).toEqual(['z', 'b', 'c']);
    await post(set({ sites: { ...sites, a: { ...sites.a, zoom: 3 } } }, { sites }));
    expect(open().sites.a).toEqual({ zoom: 3, font: 'serif' });
  });

  test('a Map keeps the kinds of its keys, and what no path reaches is saved whole', async () => {
    const { box, post } = await served();
    const map = (...value: unknown[]) => ({ $type: 'Map', value });
    box.byId = new Map([
      [1, 'one'],
      [2, 'two'],
    ]);
    await post(
      set(
        { byId: map([1, 'eins']), coded: { all: 2 }, sites: {} },
        { byId: map([1, 'one']), coded: { all: 1 }, sites: 'nonsense' },
      ),
    );
    await post(set({ byId: map([true, 'yes']) }, { byId: map() }));
    expect(open().toJSON()).toMatchObject({
      byId: new Map<unknown, string>([
        [1, 'eins'],
        [2, 'two'],
        [true, 'yes'],
      ]),
      coded: { n: 2 },
    });
    expect(box.sites).toEqual({});
  });
});
