import { IsNotEmpty, registerDecorator, ValidateIf } from 'class-validator';
import { z } from 'zod';
import { MemoryStore, persisted, SettingsBox, SettingsSection } from '../../../src';
import { collector, failure, thrownBy } from '../../support/expect';
import { fileOf, readJson, seed } from '../../support/files';
import { SlowStore } from '../../support/slow-store';

describe('a section whose default breaks its own schema', () => {
  const schema = z.object({ host: z.string().min(3), port: z.number().max(9000) });
  class App extends SettingsBox {
    @persisted({ section: true, schema }) db = { host: '', port: 5432 };
  }

  test('takes another field, from an assignment or a variable, and gives it back', () => {
    const { problems, onProblem } = collector();
    new App().db.port = 6000;
    const env = { A_DB_PORT: '7000' };
    expect([
      new App({ onProblem }).db.port,
      new App({ onProblem, envPrefix: 'A', env }).db.port,
      problems,
    ]).toEqual([6000, 7000, []]);
  });

  test.each([[{ host: 'good', port: 9001 }], [{ host: 'x' }]])('refuses %j', (db) => {
    expect(thrownBy(() => new App().updateSettings({ db }))).toEqual(failure('INVALID_VALUE'));
    expect(new App().toJSON()).toEqual({ db: { host: '', port: 5432 } });
  });

  test('lets a bad stored field fall back alone', () => {
    seed('App', { db: { host: 'good', port: 9001 } });
    expect({ ...new App({ onProblem() {} }).db }).toEqual({ host: 'good', port: 5432 });
  });
});

describe.each([{}, { writeDelay: 60_000 }])(
  'a default that breaks its schema, with %j',
  (options) => {
    test.each([
      ['db.ports.0', {}, false],
      ['db.host', { db: { host: 'good', ports: [1] } }, false],
      ['db.host', { db: { host: 'good' } }, true],
    ])('is not stored by a reset of %s in %j', async (path, stored, fillDefaults) => {
      const schema = z.looseObject({ host: z.string().min(3) });
      class App extends SettingsBox {
        @persisted({ schema, fillDefaults }) db = { host: '', ports: [1] };
      }
      seed('App', stored);
      const { problems, onProblem } = collector();
      const app = new App({ onProblem, ...options });
      app.resetSettings(path as 'db.host');
      await app.flushSettings();
      expect([new App({ onProblem }).db, problems]).toEqual([{ host: '', ports: [1] }, []]);
    });
  },
);

describe('a rule over several fields', () => {
  const schema = z
    .object({ min: z.number(), max: z.number(), name: z.string() })
    .refine(({ min, max }) => min <= max, 'min is above max');
  class App extends SettingsBox {
    @persisted({ section: true, schema }) range = { name: '', min: 1, max: 5 };
  }
  const shown = (options = {}) => ({ ...new App({ onProblem() {}, ...options }).range });

  test.each([
    [{ min: 9 }, { min: 1, max: 5 }],
    [
      { min: 9, max: 2 },
      { min: 1, max: 2 },
    ],
    [
      { min: 9, max: 0 },
      { min: 1, max: 5 },
    ],
  ])('makes as few of %j fall back as mend it', (stored, expected) => {
    seed('App', { range: { name: 'mine', ...stored } });
    expect(shown()).toEqual({ name: 'mine', ...expected });
  });

  test('goes by the value that a field would fall back to', () => {
    seed('App', { range: { min: 9, max: 7 } });
    expect(shown({ defaults: { range: { min: 8, max: 20 } } })).toMatchObject({ min: 9, max: 20 });
  });

  test('sets aside a refused field that a write would bring into use', () => {
    seed('App', { range: { min: 9 } });
    const app = new App({ onProblem() {} });
    app.range.max = 10;
    const expected = { name: '', min: 1, max: 10 };
    expect([{ ...app.range }, shown()]).toEqual([expected, expected]);
    expect(readJson(fileOf('App.rejected'))['range.min'][0].value).toBe(9);
  });

  test("refuses what does not fit another writer's value that the box has not seen", () => {
    const app = new App({ watch: false });
    seed('App', { range: { max: 2 } });
    expect(thrownBy(() => (app.range.min = 4))).toEqual(failure('INVALID_VALUE', 'above max'));
    expect([app.range.min, readJson(fileOf('App'))]).toEqual([1, { range: { max: 2 } }]);
  });

  test('refuses what rests on a value that is not saved', () => {
    const app = new App();
    app.excludedAutoSaveProperties.add('range.max');
    app.range.max = 10;
    expect(thrownBy(() => (app.range.min = 9))).toEqual(failure('INVALID_VALUE', 'above max'));
    app.updateSettings({ range: { min: 9, max: 10 } });
    expect(shown()).toMatchObject({ min: 9, max: 10 });
  });

  test.each([
    ['a delay', () => ({ writeDelay: 60_000, store: new MemoryStore() })],
    ['an asynchronous store', () => ({ store: new SlowStore() })],
  ])('holds for writes that are gathered by %s', async (_, makeOptions) => {
    const options = makeOptions();
    const app = await App.open(options);
    app.range.max = 10;
    app.range.min = 9;
    app.range.max = 11;
    await app.closeSettings();
    expect({ ...(await App.open(options)).range }).toMatchObject({ min: 9, max: 11 });
  });
});

describe('a change in place that breaks a rule over several settings', () => {
  const schema = z
    .object({ ids: z.array(z.number()), limit: z.number() })
    .refine(({ ids, limit }) => ids.length <= limit, 'too many');
  class InSection extends SettingsBox {
    @persisted({ section: true, schema }) queue = { ids: [] as number[], limit: 1 };
  }
  class Beside extends SettingsBox {
    @persisted ids: number[] = [];
    @persisted @ValidateIf((app) => app.ids.length > 1) @IsNotEmpty() owner = '';
  }

  test.each([
    ['the default', {}, {}],
    ['a stored value', { queue: { ids: [7] } }, {}],
    ['the default, with a delay', {}, { writeDelay: 60_000 }],
  ])('is refused when it is made to %s', async (_, stored, options) => {
    seed('InSection', stored);
    const app = new InSection(options);
    app.queue.ids.push(1, 2);
    expect(thrownBy(() => app.saveSettings())).toEqual(failure('INVALID_VALUE', 'too many'));
    await app.flushSettings();
    expect(readJson(fileOf('InSection'))).toEqual(stored);
    app.loadSettings();
  });

  test("is refused by another setting's rule", () => {
    const app = new Beside();
    app.ids.push(1, 2);
    expect(thrownBy(() => app.saveSettings())).toEqual(failure('INVALID_VALUE', 'owner'));
    app.owner = 'me';
    app.saveSettings();
    expect(new Beside().ids).toEqual([1, 2]);
  });

  test("is refused beside another writer's value that the box has not seen", () => {
    const app = new InSection({ watch: false });
    seed('InSection', { queue: { limit: 0 } });
    app.queue.ids.push(1);
    expect(thrownBy(() => app.saveSettings())).toEqual(failure('INVALID_VALUE', 'too many'));
    expect(readJson(fileOf('InSection'))).toEqual({ queue: { limit: 0 } });
    app.loadSettings();
  });
});

describe("a rule that another setting's value breaks", () => {
  class App extends SettingsBox {
    @persisted on = false;
    @persisted @ValidateIf((app) => app.on) @IsNotEmpty() id = '';
  }
  const problem = failure('INVALID_STORED_VALUE', 'App.id', 'should not be empty');

  test.each([
    ['a variable', { envPrefix: 'A', env: { A_ON: 'true' } }, {}],
    ['an override', { overrides: { on: true } }, {}],
    ['the file', {}, { on: true }],
  ])('is a problem, and the value from %s stays', (_, options, stored) => {
    const { problems, onProblem } = collector();
    seed('App', stored);
    expect([new App({ ...options, onProblem }).on, problems]).toEqual([true, [problem]]);
  });

  test('is a problem when it comes later, too', () => {
    const { problems, onProblem } = collector();
    const app = new App({ onProblem });
    seed('App', { on: true });
    app.loadSettings();
    expect([app.on, problems]).toEqual([true, [problem]]);
  });

  test('makes a running box drop the value that a new one would drop', () => {
    class Range extends SettingsBox {
      @persisted min = 1;
      @persisted max = 100;
    }
    registerDecorator({
      target: Range,
      propertyName: 'max',
      validator: { validate: (max, args) => max >= (args!.object as Range).min },
    });
    seed('Range', { max: 5 });
    const range = new Range({ onProblem() {} });
    seed('Range', { min: 9, max: 5 });
    range.loadSettings();
    expect(range.toJSON()).toEqual({ min: 9, max: 100 });
  });
});

describe('with section: true', () => {
  test('a field without a value is a setting', () => {
    class Size {
      w = 1;
      x?: number;
    }
    class App extends SettingsBox {
      @persisted({ section: true }) plain = { w: 1, x: undefined as number | undefined };
      @persisted({ section: true }) instance = new Size();
    }
    seed('App', { plain: { x: 5 } });
    new App().instance.x = 6;
    expect([new App().plain.x, new App().instance.x]).toEqual([5, 6]);
  });

  test('so is a field of a SettingsSection that has no decorator', () => {
    class Part extends SettingsSection {
      @persisted({ key: 'A' }) a = 1;
      b = 1;
      inner = { c: 1 };
    }
    class App extends SettingsBox {
      @persisted({ section: true }) part = new Part();
    }
    const { part } = new App();
    [part.a, part.b, part.inner.c] = [2, 3, 4];
    expect(readJson(fileOf('App'))).toEqual({ part: { A: 2, b: 3, inner: { c: 4 } } });
  });
});

test("assigning a section's snapshot keeps the secrets that it leaves out", () => {
  class Login extends SettingsSection {
    @persisted({ secret: true }) password = '';
  }
  class Db extends SettingsSection {
    @persisted host = '';
    @persisted login = new Login();
    @persisted({ section: true, secret: true }) tls = { pin: '' };
  }
  class App extends SettingsBox {
    @persisted db = new Db();
  }
  const open = () => new App({ secretKey: Buffer.alloc(32) });
  const app = open();
  app.updateSettings({ 'db.login.password': 'p', 'db.tls.pin': '1' });
  app.db = { ...app.toJSON().db, host: 'h' };
  const { db } = open();
  expect([db.host, db.login.password, db.tls.pin]).toEqual(['h', 'p', '1']);
  app.db = new Db();
  expect(open().db.login.password).toBe('');
});
