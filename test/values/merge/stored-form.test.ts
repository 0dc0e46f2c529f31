import { Exclude, Expose, Type } from 'class-transformer';
import { Equals, IsEnum, IsIn, IsOptional } from 'class-validator';
import fc from 'fast-check';
import { z } from 'zod';
import type { Json } from '../../../src';
import type { ValueType } from '../../../src/values/value-type';
import { assigned, type Declared, instance, read, restored, tagged, typeOf } from '../support';

/** What the store holds after a box that read `seen` changes its value in place. */
function changed(type: ValueType, seen: Json, change: (value: any) => unknown, stored = seen): any {
  const { value, json } = type.decode(seen, { onReject() {} });
  change(value);
  return type.toStored(type.encode(value).json, stored, json);
}

class Tab {
  title = '';
  width = 1;
}

const EXACT = tagged('Exact', 'auto');
const DAY = new Date('2030-01-31');

describe('an assignment', () => {
  test('replaces the whole value, but equal parts keep their spelling', () => {
    const type = typeOf({ n: 1, at: new Date(0), tags: new Set(), byName: new Map() });
    const stored = { n: '14', at: '31 Jan 2030', tags: ['a'], byName: { a: 1 }, gone: 1 };
    const value = { n: 14, at: DAY, tags: new Set('ab'), byName: new Map([['b', 2]]) };
    expect(assigned(type, value, stored)).toEqual({
      n: '14',
      at: '31 Jan 2030',
      tags: ['a', 'b'],
      byName: { b: 2 },
    });
  });

  test('gives the stored value itself if nothing differs, and its items where they stay', () => {
    const [type, stored] = [typeOf([]), [{ a: 1 }, { a: 2 }, { a: 3 }]];
    expect(type.toStored(type.encode(structuredClone(stored)).json, stored)).toBe(stored);
    const result = type.toStored([{ a: 3 }, { a: 0 }, { a: 1 }], stored) as Json[];
    expect(result.map((item) => stored.indexOf(item as never))).toEqual([2, -1, 0]);
  });

  test('shares the encoding of the items that an append leaves alone', () => {
    const type = typeOf([]);
    const { value, json } = type.decode([{ a: 1 }, { a: 2 }]) as { value: any[]; json: Json[] };
    value[1].a++;
    const next = type.encode([...value, null], json).json as Json[];
    expect([next, next[0] === json[0]]).toEqual([[{ a: 1 }, { a: 3 }, null], true]);
  });

  test('keeps the tag of a field that only a newer release knows', () => {
    const stored = { title: 'a', width: 1, future: EXACT };
    const type = typeOf(new Tab());
    const value = { ...read(type, stored).value, width: 2 };
    expect(assigned(type, value, stored)).toEqual({ ...stored, width: 2 });
    expect(changed(type, stored, (tab) => tab.width++)).toEqual({ ...stored, width: 2 });

    const list = typeOf([], { type: Tab });
    const other = { ...stored, title: 'b' };
    const result = changed(list, [stored, other], (tabs) => tabs.reverse()[0].width++);
    expect(result).toEqual([{ ...other, width: 2 }, stored]);
  });

  test('keeps a field that the class does not load, but not one that it excludes', () => {
    @Exclude()
    class Account {
      @Expose() name = '';
      password = '';
    }
    const [type, stored] = [typeOf(new Account()), { name: 'a', password: 'x', future: EXACT }];
    const expected = { name: 'b', future: EXACT };
    expect(assigned(type, instance(Account, { name: 'b' }), stored)).toEqual(expected);
    expect(changed(type, stored, (account) => (account.name = 'b'))).toEqual(expected);
  });

  test('comes back, whatever was stored', () => {
    const leaf = fc.constantFrom<unknown>(1, '1', 'a', true, null, undefined, DAY, DAY.toJSON());
    const key = fc.constantFrom('a', 'b', '1', '$type', 'value');
    const { any } = fc.letrec((tie) => ({
      any: fc.oneof(
        { maxDepth: 3 },
        leaf,
        fc.constant('Set'),
        fc.array(tie('any'), { maxLength: 3 }),
        fc.array(tie('any'), { maxLength: 3 }).map((items) => new Set(items)),
        fc.array(fc.tuple(key, tie('any')), { maxLength: 3 }).map((pairs) => new Map(pairs)),
        fc.dictionary(key, tie('any'), { maxKeys: 3 }),
      ),
    }));
    const property = fc.property(any, any, any, any, (sample, earlierSample, earlier, value) => {
      const type = typeOf(sample);
      const stored = assigned(typeOf(earlierSample), earlier);
      const { json } = type.encode(value);
      expect(type.decode(type.toStored(json, stored)!).json).toEqual(json);
      const base = type.encode(earlier).json;
      expect(type.encode(value, base).json).toEqual(json);
      expect(type.decode(type.toStored(json, base, base)!).json).toEqual(json);
    });
    fc.assert(property, { seed: 5, numRuns: 600 });
  });
});

describe('a change in place', () => {
  test("keeps another writer's changes, additions and deletions", () => {
    const seen = { a: null, b: { x: 1, y: 1 }, c: 1, d: 1, list: [1] };
    const stored = { a: 2, b: { x: 2, y: 1 }, d: 1, e: 1, list: [1, 2] };
    const change = (value: any) => [value.b.y++, delete value.d, value.list.push(3)];
    expect(changed(typeOf({}), seen, change, stored)).toEqual({
      a: 2,
      b: { x: 2, y: 2 },
      e: 1,
      list: [1, 3],
    });
  });

  test('merges Sets and Maps', () => {
    const set = (...items: string[]) => tagged('Set', items);
    const edit = (value: Set<string>) => value.add('ours').delete('a');
    expect(changed(typeOf(new Set()), set('a', 'b', 'c'), edit, set('a', 'c', 'theirs'))).toEqual(
      set('c', 'ours', 'theirs'),
    );
    const map = (object: Record<string, Json>) => tagged('Map', Object.entries(object));
    const [seen, stored] = [map({ a: { x: 1 } }), map({ a: { x: 1, y: 1 }, b: 1 })];
    expect(changed(typeOf(new Map()), seen, (value) => value.get('a').x++, stored)).toEqual(
      map({ a: { x: 2, y: 1 }, b: 1 }),
    );
  });

  test('leaves a field that could not be read, and does not write untouched defaults', () => {
    const type = typeOf(new Tab());
    expect(changed(type, { width: 'wide' }, (tab) => (tab.title = 'a'))).toEqual({
      title: 'a',
      width: 'wide',
    });
    expect(changed(type, {}, (tab) => tab.width++)).toEqual({ width: 2 });
  });

  test('does not mix the fields of two subclasses', () => {
    class Pinned extends Tab {}
    const discriminator = { property: 'kind', subTypes: [{ name: 'pinned', value: Pinned }] };
    const type = typeOf(new Tab(), { decorators: [Type(() => Tab, { discriminator })] });
    expect(changed(type, { title: 'a' }, (tab) => tab.width++, { kind: 'pinned' })).toEqual({
      title: 'a',
      width: 2,
    });
  });
});

describe('a value of another kind than the default', () => {
  enum Level {
    Low,
    Auto = 'auto',
  }
  const width = z.union([z.number(), z.literal('auto')]);

  test.each<[unknown, Declared, Json]>([
    [2, { decorators: [IsIn(['tab', 2, 4])] }, 'tab'],
    ['tab', { decorators: [IsIn(['tab', 2, 4])] }, 4],
    [Level.Low, { decorators: [IsEnum(Level)] }, 'auto'],
    [2, { decorators: [IsOptional()] }, null],
    [2, { decorators: [Equals('tab')] }, 'tab'],
    [false, { choices: [true, false, 'ask'] }, 'ask'],
    [1, { schema: width }, 'auto'],
    ['auto', { schema: width }, 1024],
    [1, { schema: z.union([z.number(), z.string()]) }, '14'],
    [{ w: 1 }, { schema: z.object({ w: width }) }, { w: 'auto' }],
    [[], { schema: z.array(z.string()).nullable() }, null],
  ])('is read and written as it is, if it is accepted (%#)', (sample, declared, value) => {
    const type = typeOf(sample, declared);
    expect(read(type, value)).toEqual({ value, rejected: [] });
    expect(assigned(type, value)).toEqual(value);
    expect(assigned(type, value, type.defaultJson)).toEqual(value);
  });

  const either = z.union([z.number(), z.string()]);

  test.each<[unknown, Declared, Json, unknown]>([
    [1, { schema: either }, '14', 14],
    ['a', { schema: either }, 14, '14'],
    [false, { schema: z.any() }, 'true', true],
    [{ at: new Date(0) }, { schema: z.looseObject({}) }, { at: DAY.toISOString() }, { at: DAY }],
    [
      { a: 1, b: 1 },
      { schema: z.object({ a: either, b: z.number() }) },
      { a: '2', b: 'x' },
      { a: 2, b: 3 },
    ],
    [
      [],
      { schema: z.array(z.any()), type: Tab },
      [{ title: '', width: '2' }],
      [instance(Tab, { width: 2 })],
    ],
  ])('gives way to the kind that is assigned (%#)', (sample, declared, stored, value) => {
    const type = typeOf(sample, declared);
    expect(read(type, assigned(type, value, stored)).value).toEqual(value);
  });

  test('gives way to a change in place, and to one by path', () => {
    const type = typeOf({ n: 1, m: 1 }, { schema: z.record(z.string(), either) });
    const stored = { n: '2', m: '3' };
    expect(changed(type, stored, (value) => (value.n = 2))).toEqual({ n: 2, m: '3' });
    const { json } = type.encode({ n: 2, m: '3' });
    expect(type.partToStored(json, stored, ['n'])).toEqual({ n: 2, m: '3' });
  });

  test("is accepted by the rules of an instance's field too", () => {
    class Editor {
      @IsIn(['tab', 2]) indent: string | number = 2;
    }
    expect(read(typeOf(new Editor()), { indent: 'tab' }).value.indent).toBe('tab');
    expect(read(typeOf([], { type: Editor }), [{ indent: 'tab' }]).value[0].indent).toBe('tab');
  });

  test('is still converted where a schema wants that', () => {
    for (const schema of [z.number(), z.coerce.number()]) {
      expect(read(typeOf(1, { schema }), '14').value).toBe(14);
    }
    expect(read(typeOf('auto', { schema: z.string() }), 14).value).toBe('14');
    const partial = typeOf({ a: 1, b: 1 }, { schema: z.object({ a: z.number() }) });
    expect(read(partial, { a: 1, b: '2' }).value).toEqual({ a: 1, b: 2 });
  });

  test('is not made text because the default is a word', () => {
    for (const value of [1024, false, DAY]) {
      expect(() => read(typeOf('auto'), assigned(typeOf(value), value))).toThrow('schema');
      expect(restored(typeOf('auto'), value)).toEqual(value);
    }
    expect(read(typeOf('auto', { type: String }), 1024).value).toBe('1024');
  });
});

describe('plainJson', () => {
  const plainJson = true;

  test.each<[unknown, unknown, Json]>([
    [new Date(0), DAY, DAY.toJSON()],
    [0n, 5n, '5'],
    [new URL('a:b'), new URL('https://example.com/'), 'https://example.com/'],
    [new Set(), new Set([1]), [1]],
    [new Map(), new Map([['a', 1]]), { a: 1 }],
    [new Map(), new Map([[1, 1]]), [[1, 1]]],
    [Buffer.alloc(0), Buffer.from([1]), { type: 'Buffer', data: [1] }],
    [{ at: new Date(0) }, { at: DAY, gone: undefined }, { at: DAY.toJSON() }],
  ])('writes the plain form (%#)', (sample, value, json) => {
    const type = typeOf(sample, { plainJson });
    expect(assigned(type, value)).toEqual(json);
    expect(assigned(type, value, typeOf(sample).encode(value).json)).toEqual(json);
    expect(restored(type, value)).toEqual(value);
  });

  test('deletes the key for undefined', () => {
    expect(assigned(typeOf(1, { plainJson }), undefined, 2)).toBeUndefined();
  });

  test.each<[unknown, unknown]>([
    [undefined, DAY],
    [[], [DAY]],
    [[], [undefined]],
    [1, '14'],
    [1, null],
    [{}, tagged('Set', [])],
    [new Tab(), instance(Tab, { width: undefined })],
  ])('refuses what would need a tag (%#)', (sample, value) => {
    expect(() => typeOf(sample, { plainJson }).encode(value)).toThrow('plainJson');
  });
});
