import fs from 'node:fs';
import { Min } from 'class-validator';
import {
  FileStore,
  persisted,
  SettingsBox,
  SettingsStoreError,
  type StoreContext,
} from '../../src';
import { TestStore } from '../../src/testing';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';
import { eventually, pause, runScript } from '../support/processes';
import { SlowStore } from '../support/slow-store';

class App extends SettingsBox {
  @persisted x = 0;
  @persisted y = 0;
}

const writeDelay = 3_600_000;

describe('writes keep their order', () => {
  class OwnStore extends FileStore {}
  test.each([
    ['one store', () => undefined],
    ['a FileStore each', () => new FileStore()],
    ['a store of another class each', () => new OwnStore()],
  ])('across delayed boxes with %s', async (_, store) => {
    const [a, b] = [1, 2].map(() => new App({ writeDelay, store: store() })) as [App, App];
    a.y = 1;
    b.x = 1;
    a.x = 2;
    await a.flushSettings();
    await b.flushSettings();
    expect([readJson(fileOf('App')), a.toJSON(), b.toJSON()]).toEqual(
      Array(3).fill({ x: 2, y: 1 }),
    );
  });

  test('between a delayed box and one that writes at once', async () => {
    const [slow, quick] = [new App({ writeDelay }), new App()];
    slow.x = 1;
    quick.x++;
    await slow.flushSettings();
    expect([readJson(fileOf('App')), slow.x]).toEqual([{ x: 2 }, 2]);
  });

  test('on an asynchronous store', async () => {
    const store = new SlowStore();
    const [a, b] = [await App.open({ store }), await App.open({ store })];
    a.y = 1;
    b.x = 1;
    a.x = 2;
    await b.flushSettings();
    expect([a.toJSON(), b.toJSON()]).toEqual(Array(2).fill({ x: 2, y: 1 }));
  });
});

test('a box per request sees the delayed writes of those before it, and any box flushes them', async () => {
  const store = new TestStore();
  for (let i = 0; i < 50; i++) new App({ store, writeDelay }).x++;
  await new App({ store }).flushSettings();
  expect(store.writes).toEqual([{ domain: 'App', changes: { x: 50 } }]);
});

test('the work of a write does not grow with the boxes that are still around', async () => {
  let checks = 0;
  class Counted extends SettingsBox {
    @persisted({ schema: { '~standard': { validate: (value) => (checks++, { value }) } } }) n = 0;
  }
  const store = new TestStore();
  const [read, watch] = [jest.spyOn(store, 'read'), jest.spyOn(store, 'watch')];
  const boxes = [];
  for (let i = 1; i <= 300; i++, await Promise.resolve())
    boxes.push(Object.assign(new Counted({ store }), { n: i }));
  expect(checks).toBeLessThanOrEqual(3 * 300);
  expect(read.mock.calls.length).toBeLessThanOrEqual(2 * 300);
  expect([watch.mock.calls.length, boxes.filter(({ n }) => n !== 300)]).toEqual([1, []]);
});

describe('each flush learns the fate of the writes before it', () => {
  const increment = (app: App) => (app.updateSettings((s) => s.x++), app.flushSettings());

  test.each([1, 3])('three callers on %i boxes all hear of one failure', async (count) => {
    const inner = new TestStore();
    const store = new SlowStore(inner);
    const boxes = await Promise.all(
      [...Array(count)].map(() => App.open({ store, onProblem() {} })),
    );
    const update = jest.spyOn(store, 'update');
    inner.failWrites = true;
    const first = increment(boxes[0]!);
    await Promise.resolve().then().then().then();
    const results = await Promise.allSettled([
      first,
      increment(boxes[1 % count]!),
      increment(boxes[2 % count]!),
    ]);
    expect(results).toEqual(Array(3).fill({ status: 'rejected', reason: failure('WRITE_FAILED') }));
    expect([update.mock.calls.length, boxes.map(({ x }) => x)]).toEqual([1, Array(count).fill(0)]);
    inner.failWrites = false;
    await increment(boxes[0]!);
    expect(boxes[0]!.x).toBe(1);
  });

  test("a refusal reaches its own box's flush, however late, and no other", async () => {
    class Stock extends SettingsBox {
      @persisted @Min(0) left = 1;
    }
    const store = new SlowStore();
    const [a, b] = [await Stock.open({ store }), await Stock.open({ store, onProblem() {} })];
    for (const box of [a, b]) box.updateSettings((s) => s.left--);
    await a.flushSettings();
    await pause(5);
    await expect(b.flushSettings()).rejects.toEqual(failure('INVALID_VALUE'));
    await b.flushSettings();
    expect([a.left, b.left]).toEqual([0, 0]);
  });
});

test("a delayed write does not wait for another process's lock, and tries again in silence", async () => {
  const { problems, onProblem } = collector();
  const store = new TestStore();
  const update = store.update.bind(store);
  const modes: unknown[] = [];
  store.update = (address, change, context?: StoreContext) => {
    if (modes.push(context?.background) < 4) throw new SettingsStoreError('LOCK_TIMEOUT', 'busy');
    return update(address, change);
  };
  new App({ store, writeDelay: 1, onProblem }).x = 1;
  await eventually(() => expect(store.writes).toHaveLength(1));
  expect([modes, problems]).toEqual([Array(4).fill(true), []]);
});

test('each box that opens hears of a damaged file, until it is mended', () => {
  const problemsOfNewBox = () => {
    const { problems, onProblem } = collector();
    new App({ onProblem, watch: false });
    return problems.map(({ code }) => code);
  };
  seed('App', '{ "x": ');
  expect([problemsOfNewBox(), problemsOfNewBox()]).toEqual([['DAMAGED_DATA'], ['DAMAGED_DATA']]);
  seed('App', { x: 1 });
  expect(problemsOfNewBox()).toEqual([]);
});

test('boxes of two versions share a file without mixing up their migrations', () => {
  const older = new App({ onProblem() {} });
  older.x = 1;
  const newer = new App({ migrations: { 2: (data: any) => (data.x *= 10) } });
  newer.y = 1;
  expect([older.toJSON(), thrownBy(() => older.x++).code]).toEqual([{ x: 10, y: 1 }, 'NEWER_DATA']);
});

test('dropped boxes are collected, with their domain', async () => {
  const output = await runScript(`
    const { persisted, SettingsBox, FileStore } = require('settings-box');
    class App extends SettingsBox { x = 0; }
    persisted(App.prototype, 'x');
    const kept = new App();
    const refs = [new WeakRef(new App()), new WeakRef(new FileStore())];
    new App({ store: refs[1].deref(), suite: 'other' }).x = 1;
    (async () => {
      for (let i = 0; i < 100 && refs.some((ref) => ref.deref()); i++) {
        await new Promise((done) => setTimeout(done, 20));
        gc();
      }
      console.log(refs.map((ref) => typeof ref.deref()).join(), kept.x);
    })();`);
  expect(output).toBe('undefined,undefined 0');
  expect(fs.existsSync(fileOf('other/App'))).toBe(true);
});

describe('a box that catches up late', () => {
  class Lists extends SettingsBox {
    @persisted list: string[] = [];
    @persisted({ deep: true }) deep: string[] = [];
    @persisted other = 0;
  }

  test.each(['list', 'deep'] as const)(
    'does not save over a newer %s through the array that it gave out before',
    async (name) => {
      const { problems, onProblem } = collector();
      const idle = new Lists({ onProblem });
      const held = idle[name];
      new Lists()[name] = ['newer'];
      held.push('late');
      await pause(0);
      idle.saveSettings();
      expect([readJson(fileOf('Lists')), problems]).toEqual([
        { [name]: ['newer'] },
        [failure('UNSAVED_CHANGE', name)],
      ]);
    },
  );

  test('keeps a change that it made in time', () => {
    const [idle, busy] = [new Lists(), new Lists()];
    idle.list.push('mine');
    busy.other = 1;
    busy.list = ['theirs'];
    idle.saveSettings();
    expect(readJson(fileOf('Lists'))).toEqual({ other: 1, list: ['mine'] });
  });

  test('runs an update again on what it found the first time', async () => {
    const store = new SlowStore();
    const box = await Lists.open({ store, onProblem() {} });
    box.deep.push('before');
    box.updateSettings((s) => [s.deep, s.list].forEach((list) => list.push('update')));
    box.list.push('after');
    store.inner.update({ domain: 'Lists' }, () => new Map([['other', 1]]));
    await box.flushSettings();
    expect(Object.fromEntries(store.inner.read({ domain: 'Lists' }))).toEqual({
      other: 1,
      deep: ['before', 'update'],
      list: ['update'],
    });
  });
});

test('saveSettings throws if a delayed write of its box is refused', () => {
  const app = new App({ writeDelay, watch: false, onProblem() {} });
  app.x = 1;
  seed('App', { '__settings-box__': { version: 2 } });
  expect(thrownBy(() => app.saveSettings()).code).toBe('NEWER_DATA');
});

test('saveDefault is stored on an asynchronous store too', async () => {
  let next = 0;
  class Install extends SettingsBox {
    @persisted({ saveDefault: true }) id = ++next;
  }
  const store = new SlowStore();
  const { id } = await Install.open({ store });
  expect([
    store.inner.read({ domain: 'Install' }).get('id'),
    (await Install.open({ store })).id,
  ]).toEqual([id, id]);
});

describe('a write brings its box up to date', () => {
  test('with what another process has stored', () => {
    const app = new App();
    app.x = 1;
    seed('App', { x: 1, y: 2 });
    app.x = 3;
    expect(app.toJSON()).toEqual({ x: 3, y: 2 });
  });

  test.each([
    ['does not watch', () => new App({ watch: false })],
    [
      'is closed',
      () => {
        const app = new App();
        void app.closeSettings();
        return app;
      },
    ],
  ])('with what only another box has read, if it %s', (_, open) => {
    const app = open();
    app.x = 1;
    seed('App', { x: 1, y: 2 });
    expect(new App().y).toBe(2);
    app.x = 3;
    expect(app.toJSON()).toEqual({ x: 3, y: 2 });
  });

  test("with its effect on a section's other fields", () => {
    class Shell extends SettingsBox {
      @persisted({ section: true }) window = { width: 800, height: 600 };
    }
    seed('Shell', { window: 'wide' });
    const shell = new Shell({ onProblem() {} });
    const refusal = () => shell.inspectSettings().properties['window.height']!.refusal;
    expect(refusal()).toMatch(/is a section/);
    shell.window.width = 1;
    expect(refusal()).toBeUndefined();
  });
});
