import assert from 'node:assert';
import { inspect } from 'node:util';
import fc from 'fast-check';
import _ from 'lodash';
import { reactive } from 'vue';
import { observe, unobserved } from '../../src/values/observe';

function watched<T>(original: T) {
  const onTouch = jest.fn();
  return { value: observe(original, {}, onTouch) as T, onTouch };
}

class Tab {
  tags: string[] = [];
  #renames = 0;
  constructor(public title = '') {}
  get renames() {
    return this.#renames;
  }
  rename(title: string) {
    this.#renames++;
    this.title = title;
    return this;
  }
  async load() {
    await Promise.resolve();
    this.title = 'loaded';
  }
}

const everything = () => ({
  list: [{ id: 1 }, { id: 2 }],
  record: { a: { n: 1 } } as Record<string, { n: number }>,
  map: new Map([['a', { n: 1, at: new Date(5) }]]),
  byObject: new Map([[{ id: 1 }, 'one']]),
  set: new Set([{ id: 1 }]),
  date: new Date(1_700_000_000_123),
  url: new URL('https://example.com/?a=1'),
  pattern: /a/g,
  bytes: Buffer.from('abc'),
  tab: new Tab('first'),
});
type Everything = ReturnType<typeof everything>;

describe.each(Object.keys(everything()) as (keyof Everything)[])('an observed %s', (name) => {
  test('compares and prints as the value that it is, and that is no change', async () => {
    const { value, onTouch } = watched(everything());
    const [part, twin] = [value[name], everything()[name]];
    for (const [a, b] of [
      [part, twin],
      [twin, part],
    ]) {
      assert.deepStrictEqual(a, b);
      expect(a).toStrictEqual(b);
      // To lodash, no two URLs are equal.
      expect(_.isEqual(a, b)).toBe(name !== 'url');
    }
    expect([inspect(part), JSON.stringify(part), String(part)]).toEqual([
      inspect(twin),
      JSON.stringify(twin),
      String(twin),
    ]);
    expect(value[name]).toBe(part);
    await Promise.resolve();
    expect(onTouch).not.toHaveBeenCalled();
  });

  test('is copied by cloneDeep', () => {
    expect(_.cloneDeep(watched(everything()).value[name])).toEqual(_.cloneDeep(everything()[name]));
  });
});

test('values that differ are told apart', () => {
  const { value } = watched(everything());
  const other = everything();
  other.map.get('a')!.n++;
  other.set.add({ id: 2 });
  other.date.setTime(0);
  for (const name of ['map', 'set', 'date'] as const) {
    expect(_.isEqual(value[name], other[name])).toBe(false);
    expect(() => assert.deepStrictEqual(value[name], other[name])).toThrow();
    expect(value[name]).not.toEqual(other[name]);
  }
});

test('built-in types are real, so the engine takes them', () => {
  const { value } = watched(everything());
  expect(new Date(value.date).getTime()).toBe(1_700_000_000_123);
  expect(new Intl.DateTimeFormat('en', { year: 'numeric' }).format(value.date)).toBe('2023');
  expect('banana'.replace(value.pattern, 'o')).toBe('bonono');
  value.map.set('b', value.map.get('a')!);
  for (const part of [value.map, value.set, value.date]) {
    expect(inspect(structuredClone(part))).toBe(inspect(part));
  }
});

test('an item is found by its original and by its stand-in', () => {
  const [a, b] = [{ id: 1 }, { id: 2 }];
  const { value: tabs } = watched<object[]>([]);
  tabs.push(a, b, a);
  for (const list of [tabs, watched([...tabs]).value]) {
    for (const wanted of [a, tabs[0]!]) {
      expect([list.indexOf(wanted), list.indexOf(wanted, 1), list.lastIndexOf(wanted)]).toEqual([
        0, 2, 2,
      ]);
      expect(list.includes(wanted)).toBe(true);
    }
    expect(list.includes({ id: 1 })).toBe(false);
  }
  for (const items of [[a, b], [...tabs]]) {
    const { value: set } = watched(new Set(items));
    const { value: map } = watched(new Map(items.map((item) => [item, 1])));
    expect([set.has(a), set.has(tabs[0]!), map.get(a), map.get(tabs[0]!)]).toEqual([
      true,
      true,
      1,
      1,
    ]);
    expect([set.add(a).add(tabs[0]!).size, map.set(tabs[1]!, 2).size]).toEqual([2, 2]);
    expect([set.delete(tabs[0]!), map.delete(a), [...set], [...map]]).toEqual([
      true,
      true,
      [b],
      [[b, 2]],
    ]);
  }
  tabs.splice(tabs.indexOf(a), 1);
  expect(tabs).toEqual([b, a]);
});

test('an object that two settings hold is one object, and both hear of its changes', () => {
  const tabs = watched([{ id: 1 }]);
  const active = watched(tabs.value[0]!);
  expect(tabs.value[0]).toBe(active.value);
  active.value.id++;
  expect([tabs.onTouch.mock.calls.length, active.onTouch.mock.calls.length]).toEqual([1, 1]);
});

test('a constant that many boxes are given holds on to the last few only', () => {
  const constant = { n: 0 };
  const all = Array.from({ length: 100 }, () => watched(constant));
  all[99]!.value.n++;
  expect([all[0]!.onTouch.mock.calls.length, all[99]!.onTouch.mock.calls.length]).toEqual([0, 1]);
});

test.each<(value: Everything) => unknown>([
  ({ list }) => list.push({ id: 3 }, { id: 4 }),
  ({ list }) => list.splice(0, 1),
  ({ list }) => list.sort((a, b) => b.id - a.id),
  ({ list }) => (list.length = 0),
  ({ list }) => list.find(({ id }) => id === 2)!.id++,
  ({ record }) => (record.b = { n: 2 }),
  ({ record }) => delete record.a,
  ({ record }) => Object.values(record)[0]!.n++,
  ({ map }) => map.clear(),
  ({ map }) => map.get('a')!.at.setFullYear(2000),
  ({ map }) => map.forEach((item) => item.n++),
  ({ map }) => [...map][0]![1].n++,
  ({ byObject }) => [...byObject.keys()][0]!.id++,
  ({ set }) => set.add({ id: 2 }),
  ({ set }) => [...set][0]!.id++,
  ({ url }) => (url.pathname = '/b'),
  ({ url }) => url.searchParams.set('a', '2'),
  ({ bytes }) => (bytes[0] = 0),
  ({ tab }) => tab.rename('second'),
  ({ tab }) => tab.tags.push('a'),
])('%s is reported once, when it is complete', async (edit) => {
  const [original, twin] = [everything(), everything()];
  const seen: string[] = [];
  edit(observe(original, {}, () => seen.push(inspect(original, { depth: null }))) as Everything);
  edit(twin);
  await Promise.resolve();
  expect(seen).toEqual([inspect(twin, { depth: null })]);
});

test('reading is no change', async () => {
  const { value, onTouch } = watched(everything());
  const { list, map, set, date, url, bytes, tab } = value;
  const read = [list.map(({ id }) => id), map.get('a')!.n, map.has('b'), [...set].length];
  expect([
    ...read,
    date.getUTCFullYear(),
    url.searchParams.get('a'),
    bytes[0],
    tab.renames,
  ]).toEqual([[1, 2], 1, false, 1, 2023, '1', 97, 0]);
  await Promise.resolve();
  expect(onTouch).not.toHaveBeenCalled();
});

test('methods reach #private members, and an asynchronous one reports when it ends', async () => {
  const { value: tab, onTouch } = watched(new Tab());
  expect(tab.rename('a')).toBe(tab);
  expect(tab.renames).toBe(1);
  const loading = tab.load();
  onTouch.mockClear();
  await loading;
  expect([tab.title, onTouch.mock.calls.length]).toEqual(['loaded', 1]);
});

test('frozen values and fixed properties can be read', () => {
  const theme = Object.freeze({ colors: ['red'] });
  const fixed = Object.defineProperty({} as { list: number[] }, 'list', { value: [1] });
  const { value } = watched({ theme, fixed, map: Object.freeze(new Map([[1, 2]])), late: [{}] });
  expect(value.theme).toBe(theme);
  expect([value.fixed.list, value.map.get(1), Object.freeze(value.late)[0]]).toEqual([[1], 2, {}]);
});

test("Vue's collections can be observed, and observed ones can be made reactive", () => {
  const inner = watched(reactive({ map: new Map<string, number>(), list: [1] }));
  const outer = watched({ map: new Map<string, number>(), list: [1] });
  for (const [value, onTouch] of [
    [inner.value, inner.onTouch],
    [reactive(outer.value), outer.onTouch],
  ] as const) {
    value.map.set('a', 1);
    expect(onTouch).toHaveBeenCalled();
    onTouch.mockClear();
    value.list.push(2);
    expect(onTouch).toHaveBeenCalled();
    expect([[...value.map], [...value.list]]).toEqual([[['a', 1]], [1, 2]]);
  }
});

test('any run of list methods does what it does on a plain list', () => {
  const pool = [{ id: 0 }, { id: 1 }, { id: 2 }, NaN, undefined, 'a'];
  const names =
    'push pop shift unshift splice reverse sort fill copyWithin indexOf lastIndexOf includes at'.split(
      ' ',
    );
  const calls = fc.array(
    fc.tuple(fc.constantFrom(...names), fc.nat(5), fc.integer({ min: -3, max: 3 })),
  );
  const property = fc.property(calls, (steps) => {
    const [plain, { value }] = [[...pool] as any, watched([...pool] as any)];
    for (const [name, pick, at] of steps) {
      const item = pool[pick];
      const args = { splice: [at, 1, item], sort: [], copyWithin: [at, pick], at: [at] }[name] ?? [
        item,
        at,
      ];
      expect(value[name](...args)).toEqual(plain[name](...args));
      expect(plain.every((one: unknown, i: number) => Object.is(one, unobserved(value[i])))).toBe(
        true,
      );
    }
  });
  fc.assert(property, { seed: 1 });
});
