import fs from 'node:fs';
import path from 'node:path';
import { FileStore, persisted, SettingsBox } from '../../../src';
import { collector, failure } from '../../support/expect';
import { fileOf, readJson, seed } from '../../support/files';

class App extends SettingsBox {
  @persisted city = '';
  @persisted size = 0;
  @persisted list: number[] = [];
}

const CLEAN = '{\n\t"city": "Zürich",\n\t"size": 14\n}';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const text = () => fs.readFileSync(fileOf('App'), 'utf8');
const aside = () =>
  fs.readdirSync(process.env.SETTINGS_BOX_DIR!).filter((name) => name.includes('damaged'));

function open() {
  const { problems, onProblem } = collector();
  return { app: new App({ onProblem, watch: false }), problems };
}

test.each<[string, string | Buffer]>([
  ['a byte-order mark', `\uFEFF${CLEAN}`],
  ['UTF-16 LE', utf16(`\uFEFF${CLEAN}`)],
  ['UTF-16 BE', utf16(`\uFEFF${CLEAN}`).swap16()],
  ['UTF-16 without a mark', utf16(CLEAN)],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  [
    'comments and trailing commas',
    '// mine\n{ "city": /* ü */ "Zürich", "size": 14, "list": [], } // end',
  ],
  ['a number as text', CLEAN.replace('14', '"14"')],
  ['a key in another case', CLEAN.replace('size', 'Size')],
])('%s reads as the clean file, before and after a save', (_, content) => {
  seed('App', content);
  const { app, problems } = open();
  expect(app.toJSON()).toEqual({ city: 'Zürich', size: 14, list: [] });
  app.size++;
  expect([open().app.toJSON(), problems, aside()]).toEqual([
    { city: 'Zürich', size: 15, list: [] },
    [],
    [],
  ]);
  app.resetSettings('size');
  expect(open().app.size).toBe(0);
});

test.each([NaN, Infinity, -Infinity])('%p is read', (size) => {
  seed('App', `{ "size": ${size} }`);
  expect(open().app.size).toBe(size);
});

test.each([
  ['{\n"size": 1,\n"size": 2}', 2, 'line 3: "size" appears more than once'],
  ['{\n"Size": 1,\n"SIZE": 2}', 0, 'line 2: "Size" and "SIZE" both stand for "size"'],
  ['{\n"size": "1,5"}', 0, 'line 2: "size" is "1,5", but a number is expected'],
])('what is ambiguous names file, line and cause: %j', (content, size, message) => {
  const file = seed('App', content);
  const { app, problems } = open();
  expect([app.size, problems.map((problem) => problem.message)]).toEqual([
    size,
    [expect.stringContaining(`${file}, ${message}`)],
  ]);
});

test('a save keeps comments, order, indentation, line ends, and numbers that JavaScript cannot hold', () => {
  const lines = (...all: string[]) => all.join('\r\n');
  seed(
    'App',
    lines(
      '// top',
      '{',
      '  "size": 1, // points',
      '  "2": 12345678901234567890,',
      '  /* where */',
      '  "city": "Oslo" // last',
      '}',
      '',
    ),
  );
  const { app } = open();
  app.updateSettings({ size: 2, list: [1] });
  expect(text()).toBe(
    lines(
      '// top',
      '{',
      '  "size": 2, // points',
      '  "2": 12345678901234567890,',
      '  /* where */',
      '  "city": "Oslo", // last',
      '  "list": [',
      '    1',
      '  ]',
      '}',
      '',
    ),
  );
  app.resetSettings();
  expect(text()).toBe(
    lines(
      '// top',
      '{',
      '   // points',
      '  "2": 12345678901234567890',
      '  /* where */',
      '   // last',
      '}',
      '',
    ),
  );
});

describe('a damaged file', () => {
  const cases: [string, string | Buffer, string][] = [
    ['cut short', CLEAN.slice(0, -2), 'line 3: the file is cut short'],
    ['empty', '', 'empty'],
    ['all NUL', Buffer.alloc(64), 'NUL'],
    ['in a legacy code page', Buffer.from(CLEAN, 'latin1'), 'line 2: the encoding is not UTF-8'],
    ['not an object', '[]', 'one JSON object'],
    ['missing a comma', CLEAN.replace(',', ''), 'line 3: a comma'],
    ['holding a Windows path', '{"city": "C:\\Users"}', 'backslash'],
  ];

  test.each(cases)('%s gives the last good values, and its bytes are kept', (_, content, cause) => {
    open().app.updateSettings({ city: 'Oslo', size: 1 });
    open().app.size = 2;
    const file = seed('App', content);
    const { app, problems } = open();
    expect([app.city, app.size, fs.readFileSync(file)]).toEqual(['Oslo', 2, Buffer.from(content)]);
    app.size = 3;
    expect(problems).toEqual([failure('DAMAGED_DATA', file, cause, 'last good values')]);
    expect([readJson(file), fs.readFileSync(`${file}.damaged-1`)]).toEqual([
      { city: 'Oslo', size: 3 },
      Buffer.from(content),
    ]);
  });

  test('without a good copy gives the defaults', () => {
    seed('App', '{');
    fs.writeFileSync(`${fileOf('App')}.last-good`, '');
    const { app, problems } = open();
    expect([app.size, problems]).toEqual([0, [failure('DAMAGED_DATA', 'Using the defaults')]]);
  });

  test('is kept each time, up to ten', () => {
    const { app } = open();
    for (let size = 1; size <= 12; size++) {
      seed('App', `damage ${size}`);
      app.size = size;
    }
    const kept = aside().map((name) =>
      fs.readFileSync(path.join(process.env.SETTINGS_BOX_DIR!, name), 'utf8'),
    );
    expect(new Set(kept)).toEqual(
      new Set([3, 4, 5, 6, 7, 8, 9, 10, 11, 12].map((n) => `damage ${n}`)),
    );
  });

  test('keeps a running box on a good hand edit, and not on its older copy', () => {
    const { app } = open();
    app.size = 1;
    seed('App', { size: 2 });
    app.loadSettings();
    seed('App', '{ "size": ');
    app.loadSettings();
    expect(app.size).toBe(2);
  });

  test("gives a running box another process's newer save", () => {
    const { app } = open();
    app.size = 1;
    new FileStore().update({ domain: 'App' }, () => new Map([['city', 'Oslo']]));
    seed('App', '');
    app.size = 2;
    expect(readJson(fileOf('App'))).toEqual({ size: 2, city: 'Oslo' });
  });

  test('is not the same as a deleted one, which means the defaults', () => {
    open().app.size = 1;
    fs.rmSync(fileOf('App'));
    expect(open()).toMatchObject({ app: { size: 0 }, problems: [] });
  });
});
