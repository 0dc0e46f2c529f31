// The box as an object among others: under delete, in a console, and inside Vue.
import { Console } from 'node:console';
import { PassThrough } from 'node:stream';
import { computed, reactive, watch } from 'vue';
import { MemoryStore, persisted, settings, SettingsBox, SettingsSection } from '../../src';
import { thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';
import { eventually, startScript } from '../support/processes';

class Window extends SettingsSection {
  @persisted width = 800;
  @persisted({ secret: true }) pin = '';
}

class Bare extends SettingsBox {
  @persisted theme = 'light';
  @persisted cities: string[] = [];
  @persisted({ secret: true }) token?: string;
  @persisted window = new Window();
}

@settings()
class Decorated extends Bare {}

// The first boxes of a class have getters of their own, and later ones share theirs.
describe.each([
  [Bare, 0],
  [Decorated, 0],
  [Bare, 20],
  [Decorated, 20],
])('%p after %i other boxes', (App, earlier) => {
  const open = () => new App({ domain: 'App', secretKey: Buffer.alloc(32) });
  beforeEach(() => Promise.all(Array.from({ length: earlier }, () => open().closeSettings())));

  test('delete throws, and later assignments are saved', () => {
    const app = open();
    thrownBy(() => delete app.token);
    app.token = 'new';
    expect(open().token).toBe('new');
  });

  test('no console method shows a secret, while spread and Object.values give it', () => {
    const app = open();
    app.updateSettings({ token: 'hunter2', window: { pin: 'hunter3' } });
    const output = new PassThrough();
    const console = new Console(output);
    console.dir(app, { showHidden: true, depth: null });
    console.dir(app, { getters: true, depth: null });
    console.table(app);
    console.table([app, app.window]);
    console.log('%o %O %j', app, app, app);
    const text = String(output.read());
    expect([text.includes('light'), text.includes('hunter')]).toEqual([true, false]);
    expect([{ ...app }.token, Object.values(app.window)]).toEqual(['hunter2', [800, 'hunter3']]);
  });

  test("Vue's reactive view works, and follows changes from anywhere", async () => {
    const app = open();
    const view = reactive(app);
    const title = computed(() => `${view.theme} ${view.window.width} ${view.cities.length}`);
    const seen: string[] = [];
    watch(title, (text) => seen.push(text), { flush: 'sync', immediate: true });
    view.theme = 'a';
    app.theme = 'b';
    open().window.width = 1;
    view.updateSettings((s) => s.cities.push('Oslo'));
    view.resetSettings('theme');
    expect(seen).toEqual(['light 800 0', 'a 800 0', 'b 800 0', 'b 1 0', 'b 1 1', 'light 1 1']);
    view.cities.push('Rome');
    view.saveSettings();
    expect([readJson(fileOf('App')).cities, Object.keys(view)]).toEqual([
      ['Oslo', 'Rome'],
      Object.keys(app),
    ]);
    seed('App', { theme: 'outside' });
    await eventually(() => expect(title.value).toBe('outside 800 0'));
  });
});

test('an uncaught error that holds the box prints no secret', async () => {
  const { stderr } = await startScript(`
    const { persisted, SettingsBox } = require('settings-box');
    class App extends SettingsBox { token = ''; }
    persisted({ secret: true })(App.prototype, 'token');
    const box = new App({ secretKey: Buffer.alloc(32) });
    box.token = ['hunt', 'er2'].join('');
    throw Object.assign(new Error('boom'), { box });`).done;
  expect([stderr.includes('token:'), stderr.includes('hunter2')]).toEqual([true, false]);
});

test('a box of a class with many stays itself when it is read often', () => {
  class Many extends SettingsBox {
    @persisted n = 0;
    @persisted({ section: true }) part = { m: 0 };
  }
  const store = new MemoryStore();
  const [other, box] = Array.from({ length: 20 }, () => new Many({ store })).slice(-2);
  let sum = 0;
  for (let i = 0; i < 5000; i++) {
    if (i === 4000) other!.updateSettings({ n: 1, part: { m: 1 } });
    sum += box!.n + box!.part.m;
  }
  box!.n++;
  expect([sum, other!.n, Object.keys(box!)]).toEqual([2000, 2, ['n', 'part']]);
});
