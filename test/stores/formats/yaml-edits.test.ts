import fc from 'fast-check';
import YAML from 'yaml';
import type { Json } from '../../../src';
import { yaml } from '../../../src/stores/formats/yaml';
import { changesTo, dataOf, lines, mutations, saved } from '../../support/edits';

const CONFIG = `%YAML 1.2
---
# The service.
name:   'api'     # aligned
motd: >
    Folded
    by hand.

db: # primary
    # Seconds.
    timeout: 1.50
    port: 5432
    flags: [a,b]  # few

hosts:
# main
- a   # fast
- b
- c   # far
...
`;
const db = { timeout: 1.5, port: 5432, flags: ['a', 'b'] };

test.each<[string, Record<string, Json | undefined>, string, string]>([
  ['a text', { name: "it's" }, "'api' ", "'it''s' "],
  ['a nested field', { db: { ...db, port: 1 } }, '5432', '1'],
  [
    'a new field',
    { db: { ...db, tls: { on: true } } },
    '# few\n',
    '# few\n    tls:\n        "on": true\n',
  ],
  ['a removed field', { db: { timeout: 1.5, port: 5432 } }, 'flags: [a,b]  # few', '# few'],
  [
    'an item between brackets',
    { db: { ...db, flags: ['a', 'b', 'c:d'] } },
    '[a,b]',
    '[a,b, "c:d"]',
  ],
  ['an inserted item', { hosts: ['z', 'a', 'b', 'c'] }, '# main', '- z\n# main'],
  ['a removed item', { hosts: ['b', 'c'] }, '# main\n- a   # fast\n', ''],
  [
    'moved items',
    { hosts: ['c', 'a', 'b'] },
    '# main\n- a   # fast\n- b\n- c   # far',
    '- c   # far\n# main\n- a   # fast\n- b',
  ],
  [
    'a list in place of a text',
    { name: [{ a: 1, b: 2 }] },
    "   'api'     # aligned",
    '     # aligned\n    - a: 1\n      b: 2',
  ],
  ['a new key', { size: 1 }, '# far\n', '# far\nsize: 1\n'],
])('saving %s changes nothing else', (_, changes, from, to) => {
  const expected = CONFIG.replace(from, () => to);
  expect(saved(yaml, CONFIG, changes)).toBe(expected);
  expect(saved(yaml, CONFIG.replaceAll('\n', '\r\n'), changes)).toBe(
    expected.replaceAll('\n', '\r\n'),
  );
});

test.each<[string, Record<string, Json | undefined>, string]>([
  ['db:\n  # port: 1\n', { db: { port: 2 } }, 'db:\n  port: 2\n  # port: 1\n'],
  ['db:\n  # why\n  port: 1\n', { db: {} }, 'db: {}\n  # why\n'],
  ['db:\n  port: 1 # why\na: 1\n', { db: undefined }, '\n# why\na: 1\n'],
  ['# nothing yet\n', { a: [1] }, '# nothing yet\na:\n  - 1\n'],
  ['a: 1\n', { a: undefined }, '{}\n'],
  ['{}\n', { a: 1 }, 'a: 1\n'],
  ['a: !!str 1', { a: 2 }, 'a: 2'],
  ['a: 1.10', { a: '1.10' }, 'a: "1.10"'],
  ['a: 010', { a: 10 }, 'a: 10'],
])('%j with %j', (before, changes, after) => {
  expect(saved(yaml, before, changes)).toBe(after);
});

describe('anchors', () => {
  const text = lines(
    'base: &base',
    '  host: a',
    '  port: &port 1',
    'copy: *base',
    'test:',
    '  <<: *base',
    '  host: b',
    'ports: [*port]',
    '',
  );
  const base = { host: 'a', port: 1 };

  test.each<[string, Record<string, Json | undefined>, string[]]>([
    [
      'stay through a change elsewhere',
      { ports: [1, 2] },
      ['base: &base', 'copy: *base', '<<: *base', '[*port, 2]'],
    ],
    [
      'stay if all their uses change alike',
      { base: { ...base, host: 'z' }, copy: { ...base, host: 'z' } },
      ['copy: *base', '<<: *base'],
    ],
    [
      'leave the old value to their aliases',
      { base: { ...base, port: 2 } },
      ['port: &port 2', '<<: *base\n  host: b\n  port: 1', '[1]'],
    ],
    [
      'are not changed through an alias',
      { copy: { ...base, port: 2 } },
      ['port: &port 1', '<<: *base'],
    ],
    [
      'are not changed through a merge key',
      { test: { host: 'b', port: 2 } },
      ['port: &port 1', '<<: *base\n  host: b\n  port: 2'],
    ],
    ['pass no new field on', { base: { ...base, tls: true } }, ['test:\n  host: b\n  port: 1']],
    ['do not bring a removed field back', { test: { port: 1 } }, ['test:\n  port: 1']],
    ['can be removed', { base: undefined }, ['copy:\n  host: a\n  port: 1']],
  ])('%s', (_, changes, parts) => {
    const after = saved(yaml, text, changes);
    expect(YAML.parse(after, { merge: true })).toEqual({ ...dataOf(yaml, text), ...changes });
    for (const part of parts) expect(after).toContain(part);
  });
});

const RUNS = 400;

test('any JSON comes back, and other parsers read the same', () => {
  const tricky = fc.constantFrom(
    'no',
    'Off',
    '010',
    '1.10',
    '1e3',
    '0x1F',
    '~',
    '',
    ' a',
    'a: b',
    'a #b',
    '2030-01-31',
    '1:30',
    '<<',
    '*a',
    'a\nb',
    '\u0085\u2028\uFEFF',
    'k'.repeat(1100),
  );
  const text = fc.oneof(tricky, fc.string({ unit: 'binary', maxLength: 4 }));
  const value = fc.oneof(
    text,
    fc.jsonValue({ maxDepth: 3 }),
    fc.array(fc.dictionary(text, text, { maxKeys: 3 }), { maxLength: 2 }),
  );
  const property = fc.property(fc.constantFrom('', 'a: [0]'), value, (before, given) => {
    const a = [JSON.parse(JSON.stringify(given).replaceAll('__proto__', 'p')) as Json];
    const after = saved(yaml, before, { a });
    expect([dataOf(yaml, after), YAML.parse(after)]).toEqual([{ a }, { a }]);
  });
  fc.assert(property, { seed: 12, numRuns: RUNS });
});

test('any changes to a file of every style give the wanted data', () => {
  const parts = [
    'base: &base # c\n  host: a\n  list: &list\n  - 1\n  -   &two 2 # c\n\n  - [x, {y: 1}]\ncopy: *base\nmerged:\n  own: *two\n  <<: [*base, {z: 1}]\nmore: {<<: *base, l: *list}',
    'text:\n  - |\n    one\n    # two\n  - a\n      # deep\n  - >-  # c\n    b\n\n  - |+\n    kept\n\n  - k: |\n      x\n    m: "a\n      b"',
    'flow: [ # c\n    1, # c\n    {a: 1, b, "c":2},\n    # c\n    p: 1,\n  ]\nempty:\nnone: []',
    'nested:\n- - a\n  - - b\n    -\n- ? k\n  : v\n  ? l\n-\n  # c\n  x: 1\n  y:\n    plain\n    text\n- !!map &m\n  q: !!str 1\n- *m',
    'inline:\n  <<: &shared\n    a: 1\n  b: *shared\n&key named: 1\nother:\n  *key : 2\n  again: &shared 3\n  last: *shared',
    'twice: {a: 1, a: [2]}\nend: |\n  text',
  ];
  const file = fc
    .tuple(
      fc.shuffledSubarray(parts, { minLength: 1, maxLength: 2 }),
      fc.constantFrom('', '\n', '\n  # c\n'),
      fc.constantFrom('\n', '\r\n'),
    )
    .map(([some, end, newline]) => (some.join('\n') + end).replaceAll('\n', newline));
  const read = (text: string) =>
    JSON.parse(JSON.stringify(YAML.parse(text, { merge: true, uniqueKeys: false }) ?? {}));
  const change = mutations(
    fc.constantFrom<Json>(1, 'x', 'a\nb', null, [], {}, [1, [2]], { a: { b: 1 } }),
  );
  const property = fc.property(file, change, (before, mutate) => {
    const old = read(before);
    expect(dataOf(yaml, before)).toEqual(old);
    const next = mutate(old);
    expect(read(saved(yaml, before, changesTo(old, next)))).toEqual(next);
  });
  fc.assert(property, { seed: 13, numRuns: RUNS });
});
