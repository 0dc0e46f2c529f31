import fs from 'node:fs';
import path from 'node:path';
import { IsEnum, IsHexColor, IsIn, IsInt, Length, Max, Min } from 'class-validator';
import { z } from 'zod';
import { configure, persisted, settings, SettingsBox } from '../../src';
import { sourceNameOf } from '../../src/schema/class-name';
import { TestStore } from '../../src/testing';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';

class App extends SettingsBox {
  @persisted size = 1;
}

const placeOf = (box: SettingsBox) =>
  path.relative(process.env.SETTINGS_BOX_DIR!, box.inspectSettings().location);

afterEach(() => configure({ suite: undefined, domain: undefined }));

test("the constructor's options win over the class's, and those over the process's", () => {
  @settings({ suite: 'class', domain: 'own' })
  class Decorated extends App {}
  class Sub extends Decorated {}
  configure({ suite: 'process' });
  const boxes = [
    new App(),
    new Decorated(),
    new Decorated({ suite: 'call', domain: undefined }),
    new Sub(),
  ];
  expect(boxes.map(placeOf)).toEqual([
    'process/App.json',
    'class/own.json',
    'call/own.json',
    'class/Sub.json',
  ]);
});

test.each([
  [{ domian: 'a' }, 'Did you mean "domain"?'],
  [{ domain: '' }, 'domain must be text'],
  [{ store: {} }, 'store must be a store'],
  [{ writeDelay: -1 }, 'writeDelay must be'],
  [{ migrations: { '1.0.0': () => {} } }, 'migrations must be'],
  [{ version: 2, migrations: { 3: () => {} } }, 'would never run'],
  ['App', 'must be an object'],
])('refuses the options %j', (options: any, message) => {
  expect(thrownBy(() => new App(options))).toEqual(failure('INVALID_OPTION', message));
});

describe('a class that cannot work says why', () => {
  const define = (name: string, options: object = {}, value: unknown = 1) => {
    class Faulty extends App {}
    persisted(options)(Faulty.prototype, name);
    return new (class Sub extends Faulty {
      other = Object.defineProperty(this, name, { value, writable: true, configurable: true });
    })();
  };
  test.each([
    [() => define('saveSettings'), 'INVALID_DEFINITION', 'clashes with a member'],
    [() => define('b', { key: 'size' }), 'INVALID_DEFINITION', 'belongs to Sub.size'],
    [
      () => define('b', { key: '__internal__' }),
      'INVALID_DEFINITION',
      'belongs to the file format',
    ],
    [() => define('b', { type: Date }), 'INVALID_OPTION', '() => Date'],
    [() => define('b', { renamedfrom: [] }), 'INVALID_OPTION', '"renamedFrom"'],
    [() => define('b', {}, { run() {} }), 'UNSUPPORTED_VALUE', 'b.run is a function'],
    [
      () => persisted(Date.prototype as any, 'a'),
      'INVALID_DEFINITION',
      'does not extend SettingsBox',
    ],
    [() => new (class extends App {})(), 'INVALID_DEFINITION', 'has no name'],
    [() => settings(App as any), 'INVALID_DEFINITION', 'parentheses'],
  ])('%#', (make, code, message) => {
    expect(thrownBy(make)).toEqual(failure(code, message));
  });
});

test('the names that a user may want stay free', () => {
  class Free extends SettingsBox {
    @persisted store = 'a';
    @persisted path = 'b';
    @persisted version = 'c';
    @persisted reset = 'd';
    @persisted domain = 'e';
  }
  new Free().updateSettings({ store: '1', path: '2', version: '3', reset: '4', domain: '5' });
  expect(Object.values(new Free()).join('')).toBe('12345');
});

test.each([
  ['_AppSettings', 'AppSettings'],
  ['AppSettings$1', 'AppSettings'],
  ['SettingsV2', 'SettingsV2'],
  ['default_1', undefined],
  ['_class', undefined],
])('the compiled name %s stands for %s', (compiled, name) => {
  expect(sourceNameOf(compiled)).toBe(name);
});

test('two different classes of one name are reported', () => {
  const { problems, onProblem } = collector();
  const Other = class App extends SettingsBox {};
  persisted(Other.prototype, 'colour');
  new App({ onProblem });
  new Other({ onProblem });
  expect(problems).toEqual([failure('AMBIGUOUS_DOMAIN', 'Two different classes are named App')]);
});

test.each([
  ['Settings2', 1],
  ['settings_Settings', 1],
  ['SettingsV22', 1],
  ['SettingsV2', 0],
  ['HTTPSettings', 0],
])('the class name %s gets %i warnings about bundlers, and none with a domain', (name, count) => {
  const { problems, onProblem } = collector();
  const Named = Object.defineProperty(class extends App {}, 'name', { value: name });
  new Named({ onProblem });
  new Named({ onProblem, domain: 'chosen' });
  expect(problems).toEqual(Array(count).fill(failure('AMBIGUOUS_DOMAIN', name, 'bundler')));
});

test('a class that is loaded again after an edit is not taken for another', () => {
  const { problems, onProblem } = collector();
  const versions = [
    class Reloaded extends App {
      other = 1;
    },
    class Reloaded extends App {
      other = 2;
      added = 3;
    },
  ] as const;
  persisted(versions[0].prototype, 'other');
  for (const name of ['other', 'added']) persisted(versions[1].prototype, name);
  expect([versions.map((Version) => new Version({ onProblem }).other), problems]).toEqual([
    [1, 2],
    [],
  ]);
});

test('without onProblem, a problem is one process warning', () => {
  const emitWarning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  seed('App', { size: 'large' });
  new App().size.toFixed();
  expect(emitWarning.mock.calls).toEqual([
    [
      expect.stringContaining('"size" is "large"'),
      { type: 'SettingsWarning', code: 'INVALID_STORED_VALUE' },
    ],
  ]);
});

describe('stored keys', () => {
  class Keys extends SettingsBox {
    @persisted a = { b: 0 };
    @persisted({ key: 'a.b', renamedFrom: ['newer', 'older'] }) dotted = 0;
  }

  test('dots are ordinary characters', () => {
    new Keys().updateSettings({ a: { b: 1 }, dotted: 2 });
    expect(readJson(fileOf('Keys'))).toEqual({ a: { b: 1 }, 'a.b': 2 });
  });

  test('earlier keys are read, kept by a save, and deleted by a reset', () => {
    seed('Keys', { older: 1, newer: 2 });
    const keys = new Keys();
    keys.dotted++;
    expect([new Keys().dotted, readJson(fileOf('Keys'))]).toEqual([
      3,
      { older: 1, newer: 2, 'a.b': 3 },
    ]);
    keys.resetSettings();
    expect([new Keys().dotted, readJson(fileOf('Keys'))]).toEqual([0, {}]);
  });
});

describe('saveDefault', () => {
  let next = 0;
  class Install extends SettingsBox {
    @persisted({ saveDefault: true }) id = ++next;
    @persisted other = 0;
  }

  test('stores the first default, and no other', () => {
    const { id } = new Install();
    expect([new Install().id, readJson(fileOf('Install'))]).toEqual([id, { id }]);
  });

  test('gives way to a process that stored its own in the meantime', () => {
    class Racing extends SettingsBox {
      @persisted({ saveDefault: true }) id = (seed('Racing', { id: 'theirs' }), 'ours');
    }
    expect([new Racing().id, readJson(fileOf('Racing'))]).toEqual(['theirs', { id: 'theirs' }]);
  });

  test('after a reset, the value in use is the one that comes back', () => {
    seed('Install', { id: -1 });
    const install = new Install();
    install.resetSettings();
    expect(install.id).not.toBe(-1);
    expect(new Install().id).toBe(install.id);
  });

  test('a store that cannot be written does not stop the start', () => {
    const { problems, onProblem } = collector();
    const store = Object.assign(new TestStore(), { failWrites: true });
    expect(new Install({ store, onProblem }).id).toBe(next);
    expect(problems).toEqual([failure('WRITE_FAILED')]);
  });
});

test('fillDefaults fills objects at any depth, and never merges arrays', () => {
  class Filled extends SettingsBox {
    @persisted({ fillDefaults: true }) window = {
      size: { w: 1, h: 2 },
      tabs: ['a', 'b'],
      top: false,
    };
    @persisted plain = { a: 1, b: 2 };
  }
  const text = fs.readFileSync(
    seed('Filled', { window: { size: { w: 9 }, tabs: ['c'] }, plain: { a: 3 } }),
  );
  const filled = new Filled();
  expect(filled.toJSON()).toEqual({
    window: { size: { w: 9, h: 2 }, tabs: ['c'], top: false },
    plain: { a: 3 },
  });
  filled.saveSettings();
  expect(fs.readFileSync(fileOf('Filled'))).toEqual(text);
});

describe.each([{}, { writeDelay: 5 }])(
  'a fillDefaults object that lacks a field, with %j',
  (options) => {
    const ordered = z.custom<any>(
      ({ min = 0, max = Infinity }: any) => min <= max,
      'min is above max',
    );
    class Limits extends SettingsBox {
      @persisted({ fillDefaults: true, schema: ordered }) range: any = { min: 1, max: 10 };
    }

    test.each<[string, (box: Limits) => void]>([
      ['an assignment', (box) => (box.range = { min: 5 })],
      ['updateSettings', (box) => box.updateSettings({ range: { min: 5 } })],
      ['a function', (box) => box.updateSettings((draft) => void (draft.range = { min: 5 }))],
      [
        'a change in place',
        (box) => {
          box.range.min = 5;
          delete box.range.max;
          box.saveSettings();
        },
      ],
    ])('is filled after %s as at the next start', async (_, change) => {
      seed('Limits', { range: { min: 2, max: 30 } });
      const box = new Limits({ ...options, defaults: { range: { max: 20 } } });
      const heard = jest.fn();
      box.onSettingsChange(heard);
      change(box);
      const range = { min: 5, max: 20 };
      expect(box.range).toEqual(range);
      await box.closeSettings();
      expect(heard.mock.calls).toMatchObject([[{ value: range, source: 'local' }]]);
      expect(readJson(fileOf('Limits'))).toEqual({ range: { min: 5 } });
      expect(new Limits({ defaults: { range: { max: 20 } } }).range).toEqual(range);
    });

    test('is refused if the filled value breaks a rule', async () => {
      const box = new Limits(options);
      box.range = { min: 2, max: 30 };
      expect(() => (box.range = { min: 11 })).toThrow(/fillDefaults adds, .*min is above max/);
      await box.closeSettings();
      expect([box.range, new Limits().range]).toEqual([
        { min: 2, max: 30 },
        { min: 2, max: 30 },
      ]);
    });
  },
);

test('inspectSettings describes each setting, the location and the problems', () => {
  enum Level {
    Low,
    VeryHigh,
  }
  class Described extends SettingsBox {
    @persisted({ description: 'In points', group: 'Text', page: 'Editor' })
    @IsInt()
    @Min(8)
    @Max(30)
    fontSize = 14;
    @persisted({ title: 'Look' }) @IsIn(['light', 'dark']) theme = 'light';
    @persisted @IsEnum(Level) level = Level.Low;
    @persisted @IsHexColor() @Length(4, 7) accentRGB = '#fff';
    @persisted tags: string[] = [];
  }
  seed('Described', { fontSize: 20, theme: 'blue' });
  const box = new Described({ envPrefix: 'APP', env: { APP_LEVEL: '1' }, onProblem() {} });
  box.tags.push('a');
  const { properties, ...rest } = box.inspectSettings();
  expect(rest).toEqual({
    domain: 'Described',
    location: fileOf('Described'),
    problems: [failure('INVALID_STORED_VALUE')],
  });
  expect(properties.fontSize).toEqual({
    key: 'fontSize',
    value: 20,
    default: 14,
    source: 'store',
    env: 'APP_FONT_SIZE',
    type: 'number',
    secret: false,
    limits: { min: 8, max: 30, integer: true },
    title: 'Font size',
    description: 'In points',
    group: 'Text',
    page: 'Editor',
    control: 'slider',
  });
  expect(properties).toMatchObject({
    theme: {
      source: 'default',
      title: 'Look',
      choices: [
        { value: 'light', title: 'Light' },
        { value: 'dark', title: 'Dark' },
      ],
    },
    level: {
      source: 'environment',
      value: 1,
      choices: [
        { value: 0, title: 'Low' },
        { value: 1, title: 'Very high' },
      ],
    },
    accentRGB: { title: 'Accent RGB', control: 'color', limits: { minLength: 4, maxLength: 7 } },
    tags: { source: 'memory', type: 'array', control: 'list' },
  });
});
