import { persisted, type SettingsStore, SettingsBox } from '../../src';
import { TestStore } from '../../src/testing';
import { thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';
import { SlowStore } from '../support/slow-store';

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

test('one asynchronous store makes the box asynchronous', async () => {
  const App = classWith(new SlowStore());
  expect(thrownBy(() => new App()).code).toBe('ASYNC_STORE');
  const app = await App.open();
  app.updateSettings({ theme: 'dark', token: 't' });
  await app.flushSettings();
  expect((await App.open()).toJSON()).toEqual({ theme: 'dark', token: 't' });
});
