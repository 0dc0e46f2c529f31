import fc from 'fast-check';
import type { Json } from '../../../src';
import { decode } from '../../../src/values/encoding/decode';
import { shapeOf } from '../../../src/values/shape';
import { ValueError } from '../../../src/values/value-error';

const read = (json: Json, sample: unknown) => decode(json, shapeOf(sample, {}));
const DAY = new Date('2030-01-31T00:00:00Z');
const date = new Date(0);
/** A number as a YAML file spells it. */
const spelled = (value: string) => ({ $type: 'Number', value });

test.each<[Json, unknown, unknown]>([
  ['14', 0, 14],
  [' -1.5e3 ', 0, -1500],
  ['NaN', 0, NaN],
  ['FALSE', true, false],
  ['0', true, false],
  [1, false, true],
  ['Yes', false, true],
  [42, '', '42'],
  [spelled('1.10'), 'latest', '1.10'],
  [[spelled('1.10'), spelled('0x1F'), spelled('1e3')], [], [1.1, 31, 1000]],
  [spelled('1234567890123456789'), 0n, 1234567890123456789n],
  ['12345678901234567890', 0n, 12345678901234567890n],
  ['https://example.com/', new URL('a:b'), new URL('https://example.com/')],
  ['/a/i', /b/, /a/i],
  [[1], new Set(), new Set([1])],
  [{ $type: 'Set', value: [1] }, [], [1]],
  [{ 'example.com': 1 }, new Map(), new Map([['example.com', 1]])],
  [{ type: 'Buffer', data: [1] }, Buffer.alloc(0), Buffer.from([1])],
  [{ size: { w: '2' } }, { size: { w: 1 } }, { size: { w: 2 } }],
  [{ $type: 'Unknown', value: 1 }, undefined, { $type: 'Unknown', value: 1 }],
  ...[
    '2030-01-31',
    '2030/1/31',
    '20300131',
    '31.01.2030',
    '1/31/2030',
    '31 Jan 2030',
    'January 31st, 2030',
    '2030-01-31 01:00+01:00',
    DAY.toUTCString(),
    DAY.toString(),
    DAY.getTime(),
  ].map((json): [Json, Date, Date] => [json, date, DAY]),
  ['2030-01-31 1:30 PM', date, new Date(2030, 0, 31, 13, 30)],
])('%j, where the default is %p, is %p', (json, sample, expected) => {
  expect(read(json, sample)).toStrictEqual(expected);
});

test.each<[Json, unknown]>([
  ['', 0],
  ['1,5', 0],
  ['0x10', 0],
  ['9007199254740993', 0],
  [spelled('0644'), 0],
  [spelled('1234567890123456789'), undefined],
  [spelled('1e999'), 0],
  [spelled(''), 0],
  [true, 0],
  [null, 0],
  [2, false],
  [1.1, ''],
  [1e30, 0n],
  ['a', []],
  [[], {}],
  ['01/02/2030', date],
  ['2030-02-31', date],
  ['room 1', date],
  [1896048000, date],
  [{ $type: 'Buffer', value: '???' }, undefined],
  [{ $type: 'Map', value: [1] }, undefined],
])('%j, where the default is %p, is refused and not guessed at', (json, sample) => {
  expect(() => read(json, sample)).toThrow(ValueError);
});

test('no JSON crashes the decoder or changes a prototype', () => {
  class Model {
    a = 1;
    value = new Set<Date>();
  }
  const names = [
    'Undefined',
    'Number',
    'BigInt',
    'Date',
    'URL',
    'RegExp',
    'Buffer',
    'Set',
    'Map',
    'Object',
    'Dictionary',
    'Exact',
    'Secret',
  ];
  const keys = fc.constantFrom(
    'a',
    'value',
    '$type',
    '__proto__',
    'constructor',
    'prototype',
    'toString',
  );
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 5 },
      fc.jsonValue({ maxDepth: 1 }),
      fc.array(tie('json'), { maxLength: 2 }),
      fc.dictionary(keys, tie('json'), { maxKeys: 3 }),
      fc.record({ $type: fc.constantFrom(...names), value: tie('json') }),
    ),
  }));
  const samples = fc.constantFrom<unknown>(
    undefined,
    0,
    '',
    true,
    0n,
    date,
    /a/,
    [],
    { a: {} },
    new Map(),
    Buffer.alloc(0),
    new Model(),
  );
  const members = () => [Object, Array, Model].map(({ prototype }) => Reflect.ownKeys(prototype));
  const before = members();
  const property = fc.property(json, samples, (value, sample) => {
    try {
      const result = read(JSON.parse(JSON.stringify(value)), sample);
      if (result instanceof Model) expect(Object.getPrototypeOf(result)).toBe(Model.prototype);
    } catch (error) {
      expect(error).toBeInstanceOf(ValueError);
      expect((error as ValueError).describe('a', false)).toMatch(/^a/);
    }
  });
  fc.assert(property, { seed: 3, numRuns: 5000 });
  expect(members()).toEqual(before);
});
