// What the page's API says about sections, sources and conditions, and what it tells the audit log.
import fs from 'node:fs';
import path from 'node:path';
import {
  FileStore,
  persisted,
  SettingsBox,
  type SettingsOptions,
  SettingsSection,
} from 'settings-box';
import { TestStore } from 'settings-box/testing';
import { settingsHandler, type SettingsHandlerOptions } from 'settings-box/ui';
import { failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed, tempFolder, writeFiles } from '../support/files';
import { Service } from '../support/large-app';
import { serve } from '../support/server';

async function served<Box extends SettingsBox>(
  box: Box,
  options: Partial<SettingsHandlerOptions<Box>> = {},
) {
  const url = await serve(settingsHandler(box, { authorize: () => true, ...options }));
  const post = async (message: object) => {
    const headers = { 'Content-Type': 'application/json', 'X-User': 'ada' };
    const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify(message) });
    return { status: response.status, ...((await response.json()) as any) };
  };
  const rows = async () =>
    Object.fromEntries(
      (await post({ action: 'describe' })).settings.map((one: any) => [one.name, one]),
    );
  const namesWith = async (test: (row: any) => unknown) =>
    Object.values(await rows())
      .filter(test)
      .map(({ name }) => name);
  return {
    box,
    url,
    post,
    rows,
    namesWith,
    set: (values: object) => post({ action: 'set', values }),
  };
}

const service = (options?: SettingsOptions) => new Service({ onProblem: () => {}, ...options });

test('a section stands for its fields, and a path for one', async () => {
  const { post, set, namesWith } = await served(service(), { properties: ['db.pool', 'db.port'] });
  expect(await namesWith(Boolean)).toEqual(['db.pool.size', 'db.pool.idleTimeout', 'db.port']);
  await set({ db: { pool: { size: 3 } }, 'db.port': 1 });
  expect(readJson(fileOf('service'))).toEqual({ db: { pool: { size: 3 }, port: 1 } });
  expect((await set({ db: { port: 2, host: 'x' } })).error.code).toBe('UNKNOWN_SETTING');
  expect((await set({ network: {} })).error.code).toBe('UNKNOWN_SETTING');
  expect((await set({ db: 5 })).error.message).toContain('"db" is a section');
  service().db.host = 'kept';
  await post({ action: 'reset', names: ['db'] });
  expect(readJson(fileOf('service'))).toEqual({ db: { host: 'kept' } });
});

test("a section's control and conditions hold for its fields", async () => {
  class Part extends SettingsSection {
    @persisted size = 1;
  }
  class App extends SettingsBox {
    @persisted({ control: 'hidden' }) expert = false;
    @persisted({ control: 'hidden' }) internal = new Part();
    @persisted({ control: 'readonly' }) build = new Part();
    @persisted({ enabledWhen: (app: App) => app.expert }) tuning = new Part();
    @persisted({ visibleWhen: (app: App) => app.expert }) debug = new Part();
  }
  const { box, post, set, namesWith } = await served(new App());
  expect((await set({ 'internal.size': 2 })).error.code).toBe('UNKNOWN_SETTING');
  expect((await set({ build: { size: 2 } })).error.message).toContain('read-only');
  expect((await post({ action: 'reset', names: ['build'] })).status).toBe(400);
  expect(await namesWith((row) => row.isDisabled)).toEqual(['tuning.size']);
  expect(await namesWith((row) => row.isConcealed)).toEqual(['debug.size']);
  box.expert = true;
  expect(await namesWith((row) => row.isDisabled || row.isConcealed)).toEqual([]);
});

test('a condition that throws leaves its row usable, and is reported once', async () => {
  class App extends SettingsBox {
    @persisted({ visibleWhen: (app: App) => JSON.parse(app.text) }) text = '{';
  }
  const onProblem = jest.fn();
  const { rows } = await served(new App({ onProblem }));
  await rows();
  expect((await rows()).text.isConcealed).toBeUndefined();
  expect(onProblem.mock.calls).toEqual([
    [failure('LISTENER_FAILED', 'App.text: visibleWhen threw')],
  ]);
});

test('tells a variable, a flag and a policy apart', async () => {
  const directory = tempFolder();
  const file = path.join(directory, 'service.json');
  writeFiles(directory, { 'service.json': { db: { port: 1 } } });
  const overrides = [new FileStore({ directory }), { maintenance: true }];
  const { rows, set } = await served(service({ overrides, env: { APP_DB__HOST: 'h' } }));
  const all = await rows();
  expect(all['db.host'].lockedBy).toBe('APP_DB__HOST');
  expect([all['db.port'].override, all.maintenance.override]).toEqual([{ location: file }, {}]);
  expect(await set({ 'db.port': 2 })).toMatchObject({
    status: 409,
    error: { code: 'SET_BY_OVERRIDE' },
  });
});

test('only values that differ from what a reset gives stand out', async () => {
  seed('service', { ...service().toJSON(), region: 'eu', maintenance: false });
  const { namesWith } = await served(service({ defaults: { region: 'eu', maintenance: true } }));
  expect(await namesWith((row) => !row.isDefault)).toEqual(['maintenance']);
});

test('offers the choices that the app has added since', async () => {
  const fonts = ['serif'];
  class App extends SettingsBox {
    @persisted({ choices: fonts }) font = 'serif';
  }
  const { rows } = await served(new App());
  await rows();
  fonts.push('mono');
  expect((await rows()).font.choices).toHaveLength(2);
});

test('a password field does not quote the value that it refused', async () => {
  class App extends SettingsBox {
    @persisted({ control: 'password' }) pin = 1;
  }
  seed('App', { pin: 'hunter2' });
  const { pin } = await (await served(new App({ onProblem: () => {} }))).rows();
  expect(pin.refused).toBe('It is not valid.');
});

test('says that an excluded setting was not saved', async () => {
  const { box, set, rows } = await served(service());
  box.excludedProperties.add('db');
  expect(await set({ 'db.port': 1 })).toMatchObject({ status: 202, unsaved: ['db.port'] });
  expect([box.db.port, fs.existsSync(fileOf('service'))]).toEqual([1, false]);
  expect((await rows())['db.host'].isExcluded).toBe(true);
  expect(await set({ region: 'eu' })).not.toHaveProperty('unsaved');
});

describe('onWrite', () => {
  test('gets who changed what, with secrets masked, and nothing that changed nothing', async () => {
    const log: unknown[] = [];
    const { post, set } = await served(service(), {
      onWrite: (request, changes) => log.push([request.headers['x-user'], ...changes]),
    });
    await set({ 'db.port': 1, 'db.password': 'hunter2', region: 'us-east' });
    await set({ 'db.port': 0 });
    await set({ 'db.port': 1 });
    await post({ action: 'reset', names: ['db'] });
    expect(log).toEqual([
      [
        'ada',
        { name: 'db.port', value: 1, previous: 5432 },
        { name: 'db.password', value: '[secret]', previous: '' },
      ],
      [
        'ada',
        { name: 'db.port', value: 5432, previous: 1 },
        { name: 'db.password', value: '', previous: '[secret]' },
      ],
    ]);
  });

  test.each([
    ['was undone', 0, 0],
    ['will be written later', 60_000, 1],
  ])('after a failed write that %s', async (_, writeDelay, calls) => {
    const [store, onWrite] = [new TestStore(), jest.fn()];
    const { box, set } = await served(service({ store, writeDelay }), { onWrite });
    store.failWrites = true;
    expect((await set({ region: 'eu' })).status).toBe(500);
    expect(onWrite).toHaveBeenCalledTimes(calls);
    store.failWrites = false;
    await box.closeSettings();
    expect(store.writes).toHaveLength(calls);
  });

  test('that throws is reported, and the change stands', async () => {
    const onProblem = jest.fn();
    const onWrite = () => Promise.reject(new Error('log is full'));
    const { set } = await served(service({ onProblem }), { onWrite });
    expect((await set({ region: 'eu' })).status).toBe(200);
    expect(onProblem.mock.calls).toEqual([[failure('LISTENER_FAILED', 'log is full')]]);
  });
});

test('a language that is none is refused as an option, and ignored from a request', async () => {
  expect(
    thrownBy(() => settingsHandler(service(), { authorize: () => true, language: 'de_DE' })),
  ).toEqual(failure('INVALID_OPTION', 'language must be'));
  const { url } = await served(service(), {
    language: () => '"><img>',
    translations: { Service: '"><img>' },
  });
  const html = await (await fetch(url)).text();
  expect([html.includes('<html lang="en" dir="ltr">'), html.includes('<img')]).toEqual([
    true,
    false,
  ]);
});
