import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { IsDefined, Min } from 'class-validator';
import {
  MemoryStore,
  persisted,
  SettingsBox,
  type SettingsOptions,
  SettingsSection,
} from '../../../src';
import { collector, failure, thrownBy } from '../../support/expect';
import { fileOf, readJson, seed } from '../../support/files';
import { runScript } from '../../support/processes';
import { SlowStore } from '../../support/slow-store';

const secretKey = Buffer.alloc(32);

/** A class whose base constructor does `act` before the subclass's initializers. */
function classThat(act: (base: any) => unknown, store?: MemoryStore | SlowStore) {
  class Base extends SettingsBox {
    @persisted runs = 0;
    @persisted id = '';
    @persisted list: string[] = [];
    constructor(options: SettingsOptions = {}) {
      super({ secretKey, domain: 'App', ...options });
      act(this);
    }
  }
  class Auth extends SettingsSection {
    @persisted({ secret: true }) token = '';
    @persisted({ resettable: false }) licence = '';
    @persisted({ store }) user = '';
  }
  class App extends Base {
    @persisted auth = new Auth();
    seen = this.auth.user;
    @persisted last = 0;
  }
  return App;
}
const Idle = classThat(() => {});
const stored = () => readJson(fileOf('App'));

test('an unusable value that it replaces is set aside and reported', () => {
  const { problems, onProblem } = collector();
  seed('App', { runs: 'many' });
  expect(new (classThat((base) => (base.runs += 1)))({ onProblem }).runs).toBe(1);
  expect([stored(), readJson(fileOf('App.rejected')).runs[0].value, problems]).toEqual([
    { runs: 1 },
    'many',
    [failure('INVALID_STORED_VALUE', 'many')],
  ]);
});

test("loading and saving leave the subclass's sections alone", () => {
  new Idle().updateSettings({ auth: { token: 't', user: 'me' } });
  const before = stored();
  new (classThat((base) => (base.loadSettings(), base.saveSettings())))();
  expect([stored(), new Idle().auth.token]).toEqual([before, 't']);
});

test("a reset shows at once, and follows the subclass's options", () => {
  new Idle().updateSettings({ runs: 3, auth: { licence: 'L', user: 'me' } });
  const seen: number[] = [];
  const app = new (classThat((base) => (base.resetSettings(), seen.push(base.runs))))();
  expect([seen, app.seen, stored()]).toEqual([[0], '', { auth: { licence: 'L' } }]);
});

test('calls keep their order, and a load drops only what is unsaved', () => {
  new (classThat((base) => {
    base.runs = 5;
    base.disableAutoSave = true;
    base.id = 'dropped';
    base.loadSettings();
    base.list.push(`${base.runs}${base.id}`);
    base.saveSettings();
    base.loadSettings();
    base.id = 'unsaved';
    base.disableAutoSave = false;
    base.runs++;
  }))();
  expect(stored()).toEqual({ runs: 6, list: ['5'] });
});

test('an update function runs again only on newer values', () => {
  const ids: string[] = [];
  new (classThat((base) => {
    base.updateSettings((s: any) => (s.id ||= randomUUID()));
    ids.push(base.id);
    base.updateSettings((s: any) => s.runs++);
    seed('App', { runs: 10 });
  }))();
  expect(stored()).toEqual({ id: ids[0], runs: 11 });
});

test('a listener hears of each change once', () => {
  const heard: unknown[] = [];
  new (classThat((base) => {
    base.onSettingsChange(({ value }: any) => heard.push(value));
    base.runs++;
  }))();
  expect(heard).toEqual([1]);
});

test.each([
  ['synchronous', () => new MemoryStore()],
  ['asynchronous', () => new SlowStore()],
])("a due migration runs whole, once, with a section's %s store", async (_, makeStore) => {
  const vault = makeStore();
  await vault.update({ domain: 'App' }, () => new Map([['auth', { user: 'me' }]]));
  seed('App', { runs: 1 });
  const step = (data: any) => {
    data.runs *= 10;
    if (data.auth) data.auth.user += '!';
  };
  const App = classThat((base) => (base.runs += 1), vault);
  await App.open({ migrations: { 2: step } });
  const app = await App.open({ migrations: { 2: step } });
  expect([app.runs, app.auth.user]).toEqual([12, 'me!']);
});

test('an early read does not make a step run twice', () => {
  seed('App', { runs: 1 });
  const step = jest.fn((data: any) => (data.runs *= 10));
  const app = new (classThat((base) => (base.runs += 1)))({ migrations: { 2: step } });
  expect([app.runs, step.mock.calls.length]).toEqual([11, 1]);
});

test('a refused value throws where it is assigned, and a given one is not missing', () => {
  class Base extends SettingsBox {
    @persisted @Min(0) n = 0;
    @persisted @IsDefined() url?: string;
    refusal = thrownBy(() => (this.n = -1));
    given: void = this.updateSettings({ url: 'u' });
  }
  class App extends Base {
    @persisted last = 0;
  }
  expect([new App().refusal.code, stored()]).toEqual(['INVALID_VALUE', { url: 'u' }]);
});

test('nothing is written if an initializer throws', async () => {
  class Broken extends classThat((base) => base.runs++) {
    @persisted broken = JSON.parse('{');
  }
  expect(thrownBy(() => new Broken()).name).toBe('SyntaxError');
  await new Promise(setImmediate);
  expect(fs.existsSync(fileOf('App'))).toBe(false);
});

test.each(['', 'process.exit()'])(
  'an unused box whose last initializer is unknown writes: %s',
  async (end) => {
    await runScript(`
    const { persisted, SettingsBox } = require('settings-box');
    class App extends SettingsBox { runs = 0; constructor() { super(); this.updateSettings({ runs: 1 }); } }
    persisted(App.prototype, 'runs');
    const { toString } = Function.prototype;
    Function.prototype.toString = function () { return this === App ? '' : toString.call(this); };
    new App();
    ${end}`);
    expect(stored()).toEqual({ runs: 1 });
  },
);
