import fs from 'node:fs';
import { FileStore, MemoryStore, persisted, settings, SettingsBox } from '../../src';
import { isolateSettings, presetSettings, removeSettings, TestStore } from '../../src/testing';
import { failure, thrownBy } from '../support/expect';
import { readJson, tempFolder, writeFiles } from '../support/files';
import { SlowStore } from '../support/slow-store';

const real = tempFolder();
writeFiles(real, { 'App.json': { size: 99 } });

@settings({ store: new FileStore({ directory: real }) })
class App extends SettingsBox {
  @persisted size = 0;
  @persisted({ key: 'at' }) since?: Date;
  @persisted({ store: new FileStore({ directory: real }) }) token = '';
}

const early = new App();
const closed = new App();
void closed.closeSettings();
const mixed = new App({ store: new MemoryStore() });
const beforeIsolation = thrownBy(() => presetSettings(App, { size: 1 }));
const { store } = isolateSettings();

afterEach(() =>
  expect([fs.readdirSync(real), readJson(`${real}/App.json`)]).toEqual([
    ['App.json'],
    { size: 99 },
  ]),
);

test.each([1, 2])('each test starts empty, with boxes from before it too (%i)', () => {
  const shared = App.shared();
  expect([early.size, shared.size, new App().size, shared.disableAutoSave]).toEqual([
    0,
    0,
    0,
    false,
  ]);
  early.updateSettings({ size: 1, token: 't' });
  expect([shared.size, store.writes]).toEqual([
    1,
    [{ domain: 'App', changes: { size: 1, token: 't' } }],
  ]);
  new App({ writeDelay: 60_000 }).size = 2;
  shared.disableAutoSave = true;
  shared.size = 3;
  store.failWrites = true;
});

test('a store in memory that a test hands in is used; any other is not', () => {
  const own = new TestStore();
  new App({ store: own }).size = 1;
  new App({ store: new SlowStore() }).size = 2;
  expect([own.writes, store.writes].map(([write]) => write?.changes)).toEqual([
    { size: 1 },
    { size: 2 },
  ]);
});

test('isolation outlasts jest.resetModules()', () => {
  jest.resetModules();
  const fresh = jest.requireActual<typeof import('../../src')>('../../src');
  class Fresh extends fresh.SettingsBox {
    @fresh.persisted size = 0;
  }
  new Fresh().size = 1;
  expect(store.writes).toEqual([{ domain: 'Fresh', changes: { size: 1 } }]);
});

test('presetSettings stores typed values by name, or raw data by domain', () => {
  presetSettings(App, { since: new Date(5) });
  presetSettings('App', { size: '7' });
  expect([early.since, early.size, new App().size]).toEqual([new Date(5), 7, 7]);
  expect(beforeIsolation).toEqual(failure('INVALID_CALL', 'real settings'));
});

test('removeSettings removes a domain or a suite', () => {
  const boxes = [{}, { suite: 'a' }, { suite: 'a', domain: 'Two' }, { suite: 'b' }].map(
    (place) => new App(place),
  );
  for (const box of boxes) box.size = 1;
  removeSettings({ suite: 'a' });
  expect(boxes.map(({ size }) => size)).toEqual([1, 0, 0, 1]);
  removeSettings({ domain: 'App' });
  expect(boxes.map(({ size }) => size)).toEqual([0, 0, 0, 1]);
});

test('a box that was closed before, and a real store beside one in memory, are redirected too', () => {
  closed.size = 1;
  mixed.token = 't';
  expect(store.writes.map(({ changes }) => changes)).toEqual([{ size: 1 }, { token: 't' }]);
});

test('a real store among the sources counts as empty, and one in memory is used', () => {
  const policy = new MemoryStore();
  policy.update({ domain: 'App' }, () => new Map([['size', 5]]));
  const sizeUnder = (overrides: object) => new App({ overrides }).size;
  expect([new FileStore({ directory: real }), policy].map(sizeUnder)).toEqual([0, 5]);
});
