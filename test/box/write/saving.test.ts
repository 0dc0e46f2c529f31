import fs from 'node:fs';
import { inspect } from 'node:util';
import { IsInt, Min } from 'class-validator';
import { FileStore, persisted, SettingsBox } from '../../../src';
import { TestStore } from '../../../src/testing';
import { failure, thrownBy } from '../../support/expect';
import { fileOf, readJson, seed, tempFolder } from '../../support/files';

class App extends SettingsBox {
  @persisted theme = 'light';
  @persisted @IsInt() @Min(8) fontSize = 14;
  @persisted cities: string[] = [];
  @persisted lastFile?: string = 'none';
  notASetting = 1;
}

const stored = () => readJson(fileOf('App'));

describe('assignment', () => {
  test('is in the file when it returns, and is back in a new box', () => {
    new App().theme = 'dark';
    expect(fs.readFileSync(fileOf('App'), 'utf8')).toBe('{\n\t"theme": "dark"\n}');
    expect(new App().theme).toBe('dark');
  });

  test('construction creates nothing', () => {
    const directory = `${tempFolder()}/absent`;
    expect(new App({ store: new FileStore({ directory }) }).theme).toBe('light');
    expect(fs.existsSync(directory)).toBe(false);
  });

  test('two boxes read the stored value and leave the file untouched', () => {
    const before = fs.statSync(seed('App', { fontSize: 20 }));
    expect([new App().fontSize, new App().fontSize]).toEqual([20, 20]);
    expect(fs.statSync(fileOf('App'))).toMatchObject({ ino: before.ino, mtimeMs: before.mtimeMs });
  });

  test('a new default reaches those who never chose, and not those who chose the old one', () => {
    class Next extends SettingsBox {
      @persisted theme = 'sepia';
      @persisted fontSize = 16;
    }
    new App().theme = 'light';
    expect({ ...new Next({ domain: 'App' }) }).toEqual({ theme: 'light', fontSize: 16 });
  });

  test('undefined over a default comes back', () => {
    new App().lastFile = undefined;
    expect(new App().lastFile).toBeUndefined();
  });

  test('the value already stored is not written again, unless another writer changed it', () => {
    const app = new App({ watch: false });
    app.theme = 'dark';
    const { ino } = fs.statSync(fileOf('App'));
    app.theme = 'dark';
    expect(fs.statSync(fileOf('App')).ino).toBe(ino);
    seed('App', { theme: 'other' });
    app.theme = 'dark';
    expect(stored()).toEqual({ theme: 'dark' });
  });

  test('a failed write leaves memory as it was', () => {
    const store = new TestStore();
    const app = new App({ store });
    store.failWrites = new Error('unplugged');
    expect(thrownBy(() => (app.theme = 'dark'))).toEqual(failure('WRITE_FAILED', 'unplugged'));
    expect(app.theme).toBe('light');
  });

  test('keys that the class does not declare survive', () => {
    seed('App', { other: [1], __internal__: { migrations: { version: '1.0.0' } } });
    const app = new App();
    app.theme = 'dark';
    app.resetSettings();
    expect(stored()).toEqual({ other: [1], __internal__: { migrations: { version: '1.0.0' } } });
  });

  test('a setting cannot be deleted or frozen', () => {
    const app = new App();
    expect(thrownBy(() => delete app.lastFile)).toEqual(
      failure('INVALID_CALL', "resetSettings('lastFile')"),
    );
    expect(thrownBy(() => Object.freeze(app))).toEqual(failure('INVALID_CALL', 'frozen'));
  });
});

describe('saveSettings and loadSettings', () => {
  test('saves changes made in place, and nothing untouched', () => {
    const app = new App({ watch: false });
    app.cities.push('Oslo');
    seed('App', { theme: 'theirs' });
    app.saveSettings();
    expect(stored()).toEqual({ theme: 'theirs', cities: ['Oslo'] });
  });

  test('writes nothing if nothing changed', () => {
    new App().saveSettings();
    expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toEqual([]);
  });

  test('disableAutoSave holds assignments back until one write', () => {
    const store = new TestStore();
    const app = new App({ store });
    app.disableAutoSave = true;
    app.theme = 'light';
    app.fontSize = 9;
    app.disableAutoSave = false;
    expect(store.writes).toEqual([]);
    app.saveSettings();
    app.saveSettings();
    expect(store.writes).toEqual([{ domain: 'App', changes: { theme: 'light', fontSize: 9 } }]);
  });

  test('loadSettings drops unsaved changes and reads again', () => {
    const app = new App({ watch: false });
    app.disableAutoSave = true;
    app.theme = 'dark';
    app.cities.push('Oslo');
    seed('App', { fontSize: 30 });
    app.loadSettings();
    expect(app.toJSON()).toEqual({ theme: 'light', fontSize: 30, cities: [], lastFile: 'none' });
  });
});

describe('the excluded sets', () => {
  test('excludedAutoSaveProperties wait for saveSettings', () => {
    const app = new App();
    app.excludedAutoSaveProperties.add('theme');
    app.theme = 'dark';
    app.fontSize = 9;
    expect([app.theme, stored()]).toEqual(['dark', { fontSize: 9 }]);
    app.saveSettings();
    expect(stored()).toEqual({ fontSize: 9, theme: 'dark' });
  });

  test('nothing saves or deletes excludedProperties', () => {
    seed('App', { theme: 'stored' });
    const app = new App();
    app.excludedProperties = new Set(['theme']);
    app.theme = 'a';
    app.saveSettings();
    app.updateSettings({ theme: 'b' });
    app.updateSettings((s) => (s.theme += 'c'));
    expect(app.theme).toBe('bc');
    app.resetSettings();
    expect(stored()).toEqual({ theme: 'stored' });
  });

  test('excludedResetProperties are reset only by name', () => {
    class Kept extends SettingsBox {
      @persisted({ resettable: false }) id = 0;
      @persisted size = 0;
    }
    seed('Kept', { id: 1, size: 1 });
    const kept = new Kept();
    expect(kept.excludedResetProperties).toEqual(new Set(['id']));
    kept.resetSettings();
    expect(kept.toJSON()).toEqual({ id: 1, size: 0 });
    kept.resetSettings('id');
    expect(readJson(fileOf('Kept'))).toEqual({});
  });

  test('an unknown name is an error that suggests the right one', () => {
    const app: any = new App();
    for (const misuse of [
      () => app.excludedProperties.add('them'),
      () => (app.excludedProperties = new Set(['them'])),
      () => app.resetSettings('them'),
      () => app.updateSettings({ them: 'a' }),
      () => app.onSettingsChange('them', () => {}),
    ]) {
      expect(thrownBy(misuse)).toEqual(failure('UNKNOWN_SETTING', 'Did you mean "theme"?'));
    }
    expect(thrownBy(() => (app.excludedProperties = ['theme']))).toEqual(
      failure('INVALID_OPTION', 'Set'),
    );
  });
});

test('resetSettings deletes the keys and gives fresh copies of the defaults', () => {
  const DEFAULT = Object.freeze(['Bergen']) as string[];
  class Places extends SettingsBox {
    @persisted cities = DEFAULT;
  }
  const places = new Places();
  places.cities.push('Oslo');
  places.saveSettings();
  places.resetSettings();
  places.cities.push('Rome');
  places.resetSettings();
  expect([places.cities, readJson(fileOf('Places'))]).toEqual([['Bergen'], {}]);
});

describe('updateSettings', () => {
  test('a patch is one write, or none', () => {
    const store = new TestStore();
    const app = new App({ store });
    expect(thrownBy(() => app.updateSettings({ theme: 'dark', fontSize: 1 })).code).toBe(
      'INVALID_VALUE',
    );
    expect(app.theme).toBe('light');
    app.updateSettings({ theme: 'dark', fontSize: 9 });
    expect(store.writes).toEqual([{ domain: 'App', changes: { theme: 'dark', fontSize: 9 } }]);
  });

  test('a function sees the newest stored values', () => {
    const app = new App({ watch: false });
    seed('App', { fontSize: 20, cities: ['Oslo'], theme: 'theirs' });
    app.updateSettings((s) => {
      s.fontSize++;
      s.cities.push('Rome');
    });
    const expected = { fontSize: 21, cities: ['Oslo', 'Rome'], theme: 'theirs' };
    expect([stored(), app.toJSON()]).toEqual([expected, { ...expected, lastFile: 'none' }]);
  });

  test('a function that throws changes nothing, not even in place', () => {
    const app = new App();
    const { cities } = app;
    const error = Object.assign(new Error('stop'), { code: 'ENOENT' });
    const update = jest.fn((s: App) => {
      s.theme = 'dark';
      s.cities.push('Oslo');
      throw error;
    });
    expect(thrownBy(() => app.updateSettings(update))).toBe(error);
    expect([app.theme, app.cities, update.mock.calls.length]).toEqual(['light', [], 1]);
    expect(app.cities).toBe(cities);
    expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toEqual([]);
  });

  test('unsaved changes that it does not touch stay unsaved', () => {
    const app = new App();
    app.cities.push('Oslo');
    app.updateSettings((s) => (s.theme = s.cities[0]!));
    expect([app.cities, stored()]).toEqual([['Oslo'], { theme: 'Oslo' }]);
  });

  test('refuses an async function, and a write to the same file from inside', () => {
    const [app, other] = [new App(), new App()];
    expect(thrownBy(() => app.updateSettings(async (s) => (s.theme = 'a')))).toEqual(
      failure('INVALID_CALL', 'async'),
    );
    expect(thrownBy(() => app.updateSettings(() => (other.theme = 'a')))).toEqual(
      failure('INVALID_CALL', 'inside its own update'),
    );
    expect([app.theme, other.theme]).toEqual(['light', 'light']);
  });
});

test('shared() is one instance per subclass, until that is closed', async () => {
  class Sub extends App {}
  const first = App.shared();
  expect(App.shared()).toBe(first);
  expect(Sub.shared()).toBeInstanceOf(Sub);
  await first.closeSettings();
  expect(App.shared()).not.toBe(first);
});

test('toJSON and console.log show a copy of the settings', () => {
  const app = new App();
  app.toJSON().cities.push('Oslo');
  expect(JSON.stringify(app)).toBe('{"theme":"light","fontSize":14,"cities":[],"lastFile":"none"}');
  expect(inspect(app)).toBe("App { theme: 'light', fontSize: 14, cities: [], lastFile: 'none' }");
});
