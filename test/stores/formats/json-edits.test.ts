import fs from 'node:fs';
import fc from 'fast-check';
import * as jsonc from 'jsonc-parser';
import { FileStore, type Json, persisted, SettingsBox } from '../../../src';
import { jsonFormat } from '../../../src/stores/formats/json/json-format';
import { changesTo, dataOf, lines, mutations, saved } from '../../support/edits';
import { collector, failure } from '../../support/expect';
import { seed } from '../../support/files';

class App extends SettingsBox {
  @persisted ids: number[] = [];
  @persisted video = { quality: 0, scale: 1 };
  @persisted tags = new Set<string>();
  @persisted limits = new Map<string, number>();
}

const store = new FileStore();
let address: { domain: string };

// The store ties an address object to its file, and each test has a folder of its own.
beforeEach(() => void (address = { domain: 'App' }));

describe('comments inside a list', () => {
  const file = (...items: string[]) =>
    lines('{', '  "hosts": [ // in order', ...items, '    // end', '  ]', '}');
  const before = file(
    '    // the main one',
    '    "a", // fast',
    '    "b", /* slow */',
    '    "c" // far',
  );

  test.each<[string, string[], string[]]>([
    [
      'appended',
      ['a', 'b', 'c', 'd'],
      [
        '    // the main one',
        '    "a", // fast',
        '    "b", /* slow */',
        '    "c", // far',
        '    "d"',
      ],
    ],
    [
      'put in front',
      ['z', 'a', 'b', 'c'],
      [
        '    "z",',
        '    // the main one',
        '    "a", // fast',
        '    "b", /* slow */',
        '    "c" // far',
      ],
    ],
    ['removed', ['b'], ['    "b" /* slow */']],
    [
      'moved',
      ['c', 'b', 'a'],
      ['    "c", // far', '    "b", /* slow */', '    // the main one', '    "a" // fast'],
    ],
    [
      'replaced',
      ['a', 'x', 'c'],
      ['    // the main one', '    "a", // fast', '    "x", /* slow */', '    "c" // far'],
    ],
  ])('stay with their items when one is %s', (_, hosts, items) => {
    expect(saved(jsonFormat, before, { hosts })).toBe(file(...items));
  });

  test('follow an object that is changed and moved at once, and not one that only looks like it', () => {
    const text = file(
      '    { "host": "a", "port": 80 }, // first',
      '    { "host": "b", /* why */ "port": 80 }, // second',
      '    { "host": "c", "port": 80 } // third',
    );
    const hosts = [
      { port: 80, host: 'c' },
      { host: 'b', port: 81 },
      { host: 'd', port: 80 },
    ];
    expect(saved(jsonFormat, text, { hosts })).toBe(
      file(
        '    { "host": "c", "port": 80 }, // third',
        '    { "host": "b", /* why */ "port": 81 }, // second',
        '    {',
        '      "host": "d",',
        '      "port": 80',
        '    }',
      ),
    );
  });

  test('that a blank line sets apart outlive the item below them', () => {
    const text = file('    "a",', '    // "retired",', '', '    // about b', '    "b"');
    expect(saved(jsonFormat, text, { hosts: ['a'] })).toBe(file('    "a"', '    // "retired",'));
  });

  test.each([
    ['[1 /* one */, 2 /* two */]', [2, 1, 3], '[2 /* two */, 1 /* one */, 3]'],
    ['[/* one */ 1, /* two */ 2]', [2, 1], '[/* two */ 2, /* one */ 1]'],
    ['[1,2]', [1, 2, 3], '[1,2,3]'],
    ['[ 1, 2, ]', [0, 1], '[ 0, 1, ]'],
  ])('on one line: %s', (text, list, expected) => {
    expect(saved(jsonFormat, `{"list": ${text}}`, { list })).toBe(`{"list": ${expected}}`);
  });
});

test('a box saves one field, and keeps the comments, digits and order of the others', () => {
  const text = (quality: number) =>
    lines(
      '{',
      '  "video": {',
      '    "scale": 1.10, // of the window',
      '    // 0 to 51',
      `    "quality": ${quality},`,
      '  }',
      '}',
    );
  const file = seed('App', text(20));
  const app = new App();
  app.video = { quality: 21, scale: app.video.scale };
  expect(fs.readFileSync(file, 'utf8')).toBe(text(21));
});

test('a Set written as a list, and a Map written as an object, keep their comments', () => {
  const file = seed(
    'App',
    lines(
      '{',
      '  "tags": [',
      '    "a" // first',
      '  ],',
      '  "limits": {',
      '    "x": 1.0 // low',
      '  }',
      '}',
    ),
  );
  const app = new App();
  app.updateSettings({ tags: new Set(['a', 'b']), limits: new Map([...app.limits, ['y', 2]]) });
  expect(fs.readFileSync(file, 'utf8')).toMatch(
    /"a", \/\/ first\n {4}"b"[^]*"x": 1\.0, \/\/ low\n {4}"y": 2/,
  );
});

test("in a file that nobody has laid out, a record's keys come back in the program's order", () => {
  const text = JSON.stringify({ recent: { a: 1, b: 2 } }, undefined, '\t');
  const { recent } = JSON.parse(saved(jsonFormat, text, { recent: { b: 3, c: 4, a: 1 } }));
  expect(Object.keys(recent)).toEqual(['b', 'c', 'a']);
});

test('the comments inside a section outlive its reset', () => {
  const text = lines('{', '  "db": {', '    "url": "a://b" // why', '  },', '  "n": 1', '}');
  expect(saved(jsonFormat, text, { db: undefined })).toBe(lines('{', '  // why', '  "n": 1', '}'));
});

test('a replaced value does not live on under a repeated key', () => {
  const text = '{ "db": { "password": "old", "password": "older" } }';
  expect(saved(jsonFormat, text, { db: { password: 'new' } })).not.toContain('old');
});

describe('numbers', () => {
  const INEXACT = [
    '1234567890123456789',
    '-9007199254740993',
    '1e400',
    '1e-400',
    '0.12345678901234567890123',
  ];
  const EXACT = [
    '1.10',
    '1E3',
    '0.10000000000000001',
    '0.30000000000000004',
    '1e+21',
    '1234567890123456800',
    '9223372036854775808',
    '0e5',
  ];

  test.each([...INEXACT, ...EXACT])('%s keeps its digits when its list changes', (numeral) => {
    const file = seed('App', `{ "ids": [${numeral}] }`);
    const { problems, onProblem } = collector();
    const app = new App({ onProblem });
    app.ids = [...app.ids, 7];
    app.ids = [8, ...app.ids.toReversed()];
    expect(fs.readFileSync(file, 'utf8')).toBe(`{ "ids": [8, 7, ${numeral}] }`);
    const problem = failure('DAMAGED_DATA', `${file}, line 1: "ids`, 'cannot be read exactly');
    expect(problems).toEqual(INEXACT.includes(numeral) ? [problem] : []);
  });

  test('that cannot be read exactly are quoted only where the caller knows of no secret', () => {
    seed('App', '{\n"ids": [1,\n1234567890123456789],\n"pin": 98765432109876543210}');
    const read = (context: object) => {
      const { problems, onProblem } = collector();
      store.read(address, { ...context, report: onProblem });
      return problems.map(({ message }) => /line.*exactly/.exec(message)![0]);
    };
    expect(read({ mayQuote: ([key]: string[]) => key === 'ids' })).toEqual([
      'line 3: "ids.1" is 1234567890123456789, which cannot be read exactly',
      'line 4: "pin" holds a number that cannot be read exactly',
    ]);
    expect(read({}).join()).not.toMatch(/\d{3}/);
  });

  test("a box has them quoted, but not a secret's or an unknown key's", () => {
    class Bank extends SettingsBox {
      @persisted ids: number[] = [];
      @persisted({ secret: true }) pin = 0;
    }
    seed('Bank', '{ "ids": [1234567890123456789], "pin": 98765432109876543210, "x": 98765e400 }');
    const { problems, onProblem } = collector();
    new Bank({ onProblem, secretKey: 'k'.repeat(32) });
    const messages = problems.map(({ message }) => message).join();
    expect(messages).toMatch(/is 1234567890123456789.*"pin" holds.*"x" holds/);
    expect(messages).not.toContain('98765');
  });
});

test('locate finds the line of a nested field, or of the nearest thing above it', () => {
  const file = seed(
    'App',
    lines('{', '"a": "\\"b\\": [", // "b":', '"b": [', '1,', '{ "x": 1,', '"y": 2 }]}'),
  );
  const paths = [[], [0], [1, 'y'], [1, 'missing'], [0, 'deeper'], [9]];
  expect(paths.map((path) => store.locate(address, 'b', path))).toEqual(
    [3, 4, 6, 5, 4, 3].map((line) => `${file}, line ${line}`),
  );
  expect(store.locate(address, 'missing', ['x'])).toBe(file);
});

describe('a large file', () => {
  const list = Array.from({ length: 3000 }, (_, id) => ({ id, url: `https://host/"${id}"` }));
  const print = (data: object) => JSON.stringify(data, undefined, '\t');

  test('stays as conf would write it through several changes', () => {
    let data: Record<string, Json> = { first: 1, list, last: 2 };
    const file = seed('App', data);
    let previous = store.read(address);
    for (const change of [
      { list: [...list, { id: -1 }] },
      { first: 'longer', last: [3] },
      { list: list.slice(1).reverse() },
      { last: 4 },
    ] as Record<string, Json>[]) {
      data = { ...data, ...change };
      previous = store.update(address, () => new Map(Object.entries(change)), { previous });
      expect(fs.readFileSync(file, 'utf8') === print(data)).toBe(true);
    }
  });

  test.each([1, 3000])(
    'of %i items is parsed again only if it changed, even at the same size and time',
    (count) => {
      const file = seed('App', { n: 1, list: list.slice(0, count) });
      fs.utimesSync(file, 1, 1);
      const previous = store.read(address);
      expect(store.read(address, { previous })).toBe(previous);
      seed('App', { n: 2, list: list.slice(0, count) });
      fs.utimesSync(file, 1, 1);
      expect(store.read(address, { previous }).get('n')).toBe(2);
    },
  );
});

test('any changes to any layout give the wanted data, and keep strict JSON strict', () => {
  const gap = fc.constantFrom('', '', ' ', '\n', '\r\n  ', '\n\n\t', ' // a, ]\n', '/* b,\n" */');
  const key = fc.constantFrom('"a"', '"b"', '"1"', '"constructor"', '"\\u0061"');
  const inside = (entry: fc.Arbitrary<string>) =>
    fc
      .tuple(
        fc.array(fc.tuple(gap, entry, gap), { maxLength: 4 }),
        fc.constantFrom('', '', ','),
        gap,
      )
      .map(
        ([all, comma, end]) =>
          all.map((parts) => parts.join('')).join() + (all.length ? comma : '') + end,
      );
  const { object } = fc.letrec<Record<'value' | 'object', string>>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('1', '2.50', '"//"', '"]"', 'null'),
      inside(tie('value')).map((text) => `[${text}]`),
      tie('object'),
    ),
    object: inside(
      fc.tuple(key, gap, tie('value')).map(([name, space, value]) => `${name}:${space}${value}`),
    ).map((text) => `{${text}}`),
  }));
  const read = (text: string, allowTrailingComma: boolean) => {
    const errors: jsonc.ParseError[] = [];
    const value = jsonc.parse(text, errors, {
      allowTrailingComma,
      disallowComments: !allowTrailingComma,
    });
    return errors.length === 0 ? JSON.parse(JSON.stringify(value)) : undefined;
  };
  const change = mutations(fc.constantFrom<Json>(1, 'x', [], {}, [1, [2]], { a: { b: 1 } }));
  const property = fc.property(object, change, (before, mutate) => {
    const old = read(before, true);
    expect(dataOf(jsonFormat, before)).toEqual(old);
    const next = mutate(old);
    expect(read(saved(jsonFormat, before, changesTo(old, next)), !read(before, false))).toEqual(
      next,
    );
  });
  fc.assert(property, { seed: 11, numRuns: 1500 });
});
