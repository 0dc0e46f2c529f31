import { Expose } from 'class-transformer';
import fc from 'fast-check';
import { z } from 'zod';
import type { Json } from '../../../src';
import { checkSchema } from '../../../src/values/adapters/standard-schema';
import { ValueError } from '../../../src/values/value-error';
import type { EncodedValue } from '../../../src/values/value-type';
import { instance, read, tagged, typeOf } from '../support';

class Server {
  host?: string;
  @Expose({ name: 'tcp_port' }) port = 443;
}

const BAD_DATE = tagged('Date', 'soon');

describe('a part that cannot be read costs only itself', () => {
  test.each<[string, unknown, Json, unknown, unknown[]]>([
    ['a list', [], [1, 'x', '3'], [1, 3], [[1]]],
    ['a Set', new Set(), tagged('Set', ['x', 2]), new Set([2]), [[0]]],
    ['a Map', new Map(), { a: 'x', b: 2 }, new Map([['b', 2]]), [['a']]],
    ['a Map of pairs', new Map(), [['a'], ['b', 2]], new Map([['b', 2]]), [[0]]],
    ['a record', {}, { a: 'x', b: 2 }, { b: 2 }, [['a']]],
  ])('in %s', (_, sample, json, value, rejected) => {
    expect(read(typeOf(sample, { type: Number }), json)).toEqual({ value, rejected });
  });

  test("a field gets the default's, at any depth", () => {
    const type = typeOf({ video: { quality: 23, codec: 'h264' }, list: [] });
    const json = { video: { quality: 'x', codec: 'av1', at: BAD_DATE }, list: [[BAD_DATE, 1]] };
    expect(read(type, json)).toEqual({
      value: { video: { quality: 23, codec: 'av1' }, list: [[1]] },
      rejected: [
        ['video', 'quality'],
        ['video', 'at'],
        ['list', 0, 0],
      ],
    });
  });

  test('in instances', () => {
    const json = { host: 'a', tcp_port: 'x' };
    expect(read(typeOf(instance(Server, { port: 1 })), json).value).toEqual({ host: 'a', port: 1 });
    expect(read(typeOf([], { type: Server }), [7, json])).toEqual({
      value: [{ host: 'a', port: 443 }],
      rejected: [[0], [1, 'port']],
    });
  });

  test('but a value that is wrong as a whole, or any bad part without onReject, throws', () => {
    expect(() => read(typeOf([]), 'text')).toThrow(ValueError);
    expect(() => typeOf([]).decode([BAD_DATE])).toThrow(ValueError);
  });
});

describe('without', () => {
  const without = (sample: unknown, value: unknown, ...paths: unknown[][]) => {
    const type = typeOf(sample, Array.isArray(value) && value[0]?.host ? { type: Server } : {});
    return type.without(type.encode(value), paths)?.value;
  };

  test('drops items, all counted before the first goes', () => {
    expect(without([], ['a', 'b', 'c', null], [0], ['2'])).toEqual(['b', null]);
    expect(without(new Set(), new Set(['a', 'b']), [1])).toEqual(new Set(['a']));
    const map = new Map<unknown, number>(Object.entries({ a: 1, b: 2 })).set(7, 3);
    expect(without(new Map(), map, ['a'], [2])).toEqual(new Map([['b', 2]]));
  });

  test("puts the default's field, or drops a field that has none", () => {
    const value = { video: { quality: 99, codec: 'av1', extra: 1 } };
    const paths = ['quality', 'extra'].map((name) => ['video', name]);
    expect(without({ video: { quality: 23 } }, value, ...paths)).toEqual({
      video: { quality: 23, codec: 'av1' },
    });
    expect(without([], [{ host: 'a', port: 0 }], [0, 'port'])).toEqual([{ host: 'a', port: 443 }]);
  });

  test('drops the item whose field is missing, or refused although it is the default', () => {
    expect(without([], [{ a: 1 }, { b: 1 }], [1, 'a'])).toEqual([{ a: 1 }]);
    expect(without([], [{ host: 'a' }], [0, 'port'])).toEqual([]);
  });

  test('gives up where only the whole could go', () => {
    expect(without(1, 2, [])).toBeUndefined();
    expect(without([], [1], [0], [])).toBeUndefined();
    expect(without([], [1], [5])).toBeUndefined();
    expect(without({ a: 1 }, { a: 1, b: 2 }, ['a'])).toBeUndefined();
  });

  test('comes to an end in a loop, even if the default breaks the rules too', () => {
    const item = z.object({ n: z.number().max(5) });
    const schema = z.object({ list: z.array(item).min(1), n: z.number().max(5) });
    const n = fc.integer({ min: 0, max: 9 });
    const values = fc.record({ list: fc.array(fc.record({ n }), { maxLength: 3 }), n });
    const property = fc.property(values, values, (sample, value) => {
      const type = typeOf(sample);
      let content: EncodedValue | undefined = type.encode(value);
      for (let rounds = 0; content; rounds++) {
        expect(rounds).toBeLessThan(6);
        const paths: any[] = checkSchema(schema, content.value)!.breaches.map(({ path }) => path);
        if (paths.length === 0) break;
        content = type.without(content, paths);
      }
      const good = value.list.filter((one) => one.n <= 5);
      if (good.length > 0 && value.n <= 5) expect(content!.value).toEqual({ ...value, list: good });
    });
    fc.assert(property, { seed: 4, numRuns: 300 });
  });
});
