import assert from 'node:assert/strict';
import { setTimeout as pause } from 'node:timers/promises';
import { persisted, SettingsBox } from '../index';
import { redirect } from '../internal';
import type { Json } from '../base/json';
import { isPromise } from '../base/resumable';
import type { SettingsStore, StoreAddress, StoredData } from '../stores/store';
import { runnerFunction } from './runner';

type Entries = [string, Json | undefined][];

const ADDRESS: StoreAddress = { appName: 'contract', domain: 'Home' };

class Sample extends SettingsBox {
  count = 0;
  since = new Date(0);
}
persisted(Sample.prototype, 'count');
persisted(Sample.prototype, 'since');

function put(
  store: SettingsStore,
  entries: Entries,
  address = ADDRESS,
): StoredData | Promise<StoredData> {
  return store.update(address, () => new Map(entries));
}

/** Compares through JSON, which hides the realm that a value comes from. */
function assertData(data: StoredData, entries: Entries): void {
  const normal = (all: Entries): unknown => JSON.parse(JSON.stringify(Object.fromEntries(all)));
  assert.deepEqual(normal([...data]), normal(entries));
  assert.equal(data.size, entries.length);
}

const CONTRACT: Record<string, (store: SettingsStore) => Promise<void>> = {
  async 'reads a missing domain as empty'(store) {
    assertData(await store.read(ADDRESS), []);
  },

  async 'returns promises exactly if it says async'(store) {
    for (const call of [
      () => store.read(ADDRESS),
      () => put(store, [['a', 1]]),
      () => store.remove(ADDRESS),
    ]) {
      const result: unknown = call();
      assert.equal(isPromise(result), store.async ?? false);
      await result;
    }
  },

  async 'gives back every kind of JSON under any key'(store) {
    const entries: Entries = [
      ['a', null],
      ['a.b', 'dots are ordinary'],
      ['A', false],
      ['__proto__', JSON.parse('{ "__proto__": { "polluted": true } }') as Json],
      ['constructor', [[], {}, '', null, 0]],
      ['"; DROP TABLE <&> {x}', ' \'"\\ <&> ]]>\r\n\t\u0000 é 😀 \ud800 '],
      ['numbers', [0.1, -5, 1e21, 1e-7, Number.MAX_SAFE_INTEGER, '14']],
    ];
    assertData(await put(store, entries), entries);
    assertData(await store.read(ADDRESS), entries);
    assert.equal('polluted' in {}, false);
  },

  async 'changes and deletes only the keys it is given'(store) {
    await put(store, [
      ['a', 1],
      ['b', 2],
      ['c', { x: 1 }],
    ]);
    const expected: Entries = [
      ['a', 1],
      ['c', { y: 2 }],
    ];
    assertData(
      await put(store, [
        ['b', undefined],
        ['c', { y: 2 }],
        ['absent', undefined],
      ]),
      expected,
    );
    assertData(await store.read(ADDRESS), expected);
  },

  async 'never changes data that it has handed out'(store) {
    const first = await put(store, [['a', 1]]);
    await store.update(ADDRESS, () => new Map([['a', 2]]), { previous: first });
    assertData(first, [['a', 1]]);
  },

  async 'works from the newest data, whatever the caller saw last'(store) {
    const previous = await put(store, [['a', 1]]);
    await put(store, [['a', 2]]);
    assertData(await store.read(ADDRESS, { previous }), [['a', 2]]);
    const copy = (current: StoredData): StoredData => new Map([['b', current.get('a')!]]);
    assertData(await store.update(ADDRESS, copy, { previous }), [
      ['a', 2],
      ['b', 2],
    ]);
    await store.remove(ADDRESS);
    await put(store, [['c', 3]]);
    assertData(await store.read(ADDRESS, { previous }), [['c', 3]]);
  },

  async 'loses none of several updates that are started together'(store) {
    const increment = (current: StoredData): StoredData =>
      new Map([['count', Number(current.get('count') ?? 0) + 1]]);
    await Promise.all(Array.from({ length: 10 }, () => store.update(ADDRESS, increment)));
    assertData(await store.read(ADDRESS), [['count', 10]]);
  },

  async 'writes nothing, and passes the error on, if the change throws'(store) {
    await put(store, [['a', 1]]);
    const error = new Error('refused');
    const refuse = (): never => {
      throw error;
    };
    await assert.rejects(
      async () => store.update(ADDRESS, refuse),
      (thrown) => thrown === error,
    );
    assertData(await put(store, [['b', 2]]), [
      ['a', 1],
      ['b', 2],
    ]);
  },

  async 'keeps domains and suites apart, whatever their names'(store) {
    const addresses = [
      ADDRESS,
      { ...ADDRESS, domain: 'Home.before-v2' },
      { ...ADDRESS, suite: 'a', domain: 'b/c' },
      { ...ADDRESS, suite: 'a/b', domain: 'c' },
      { ...ADDRESS, suite: 'a', domain: 'b:c' },
      { ...ADDRESS, suite: 'a:b', domain: 'c' },
      { ...ADDRESS, domain: 'a/b/c' },
      { ...ADDRESS, suite: '..', domain: '../{*}' },
    ];
    for (const [i, address] of addresses.entries()) await put(store, [['i', i]], address);
    for (const [i, address] of addresses.entries()) {
      assertData(await store.read(address), [['i', i]]);
    }
    assert.equal(new Set(addresses.map((address) => store.locate(address))).size, addresses.length);
  },

  async 'removes one domain, and lists the rest if it can'(store) {
    const other = { ...ADDRESS, domain: 'Other/one' };
    for (const address of [ADDRESS, other, { ...ADDRESS, suite: 's' }]) {
      await put(store, [['a', 1]], address);
    }
    if (store.list) assert.deepEqual([...(await store.list(ADDRESS))], ['Home', 'Other/one']);
    await store.remove(ADDRESS);
    await store.remove({ ...ADDRESS, domain: 'Missing' });
    assertData(await store.read(ADDRESS), []);
    assertData(await store.read(other), [['a', 1]]);
    if (store.list) assert.deepEqual([...(await store.list(ADDRESS))], ['Other/one']);
  },

  async 'tells a watcher of changes until it is stopped, if it can watch'(store) {
    if (!store.watch) return;
    let seen: StoredData | Promise<StoredData> | undefined;
    let calls = 0;
    const stopOther = store.watch(ADDRESS, () => calls++);
    const stop = store.watch(ADDRESS, () => (seen = store.read(ADDRESS)));
    stopOther();
    try {
      // Twice, since a store may look once by itself when the watch begins.
      for (const value of [1, 2]) {
        await put(store, [['a', value]]);
        for (let i = 0; i < 400 && (await seen)?.get('a') !== value; i++) await pause(10);
        assertData((await seen) ?? new Map(), [['a', value]]);
      }
      assert.equal(calls, 0);
    } finally {
      stop();
    }
  },

  async 'serves a box, through a migration'(store) {
    await put(store, [['total', 4]]);
    const migrations = { 2: (data: Record<string, unknown>) => (data.count = data.total) };
    const options = { ...ADDRESS, store, migrations, watch: false };
    const first = await Sample.open(options);
    first.updateSettings((sample) => sample.count++);
    first.since = new Date(1000);
    await first.closeSettings();
    const second = await Sample.open(options);
    await second.closeSettings();
    assert.deepEqual([second.count, second.since.getTime()], [5, 1000]);
  },
};

/**
 * Declares the tests that every `SettingsStore` has to pass.
 *
 * @param makeStore Called for each test; returns an empty store.
 * @param runner The runner's `it`, where it is not global.
 * @example
 * describeStoreContract('MyStore', () => new MyStore(newDatabase()));
 */
export function describeStoreContract(
  name: string,
  makeStore: () => SettingsStore | Promise<SettingsStore>,
  runner: { it?: (title: string, test: () => Promise<void>) => unknown } = {},
): void {
  for (const [title, check] of Object.entries(CONTRACT)) {
    runnerFunction('it', runner.it)(`${name} ${title}`, async () => {
      const store = await makeStore();
      // Under `isolateSettings`, the box would not reach the store that is being tested.
      const { replace } = redirect;
      redirect.replace = replace && ((asked) => (asked === store ? asked : replace(asked)));
      try {
        await check(store);
      } finally {
        redirect.replace = replace;
      }
    });
  }
}
