import { ArrayMaxSize } from 'class-validator';
import { FileStore, persisted, SettingsBox, type SettingsChange } from '../../src';
import { TestStore } from '../../src/testing';
import { collector, failure } from '../support/expect';
import { pause } from '../support/processes';

class App extends SettingsBox {
  @persisted count = 0;
  @persisted double = 0;
  @persisted list: number[] = [];
}

function changesOf(box: SettingsBox) {
  const changes: SettingsChange[] = [];
  box.onSettingsChange((change) => changes.push(change));
  return changes;
}

test('a listener hears each real change until it unsubscribes', () => {
  const app = new App();
  const all = changesOf(app);
  const one = jest.fn();
  const stop = app.onSettingsChange('count', one);
  app.count = 0;
  app.count = 1;
  app.list.push(1);
  app.saveSettings();
  stop();
  app.resetSettings('count');
  expect(all).toEqual([
    { name: 'count', value: 1, previous: 0, source: 'local' },
    { name: 'list', value: [1], previous: [], source: 'local' },
    { name: 'count', value: 0, previous: 1, source: 'local' },
  ]);
  expect(one.mock.calls).toEqual([[all[0]]]);
});

test('boxes on one file see each other at once, even through separate stores', () => {
  const [a, b, c] = [new App(), new App({ watch: false }), new App({ store: new FileStore() })];
  const changes = changesOf(b);
  const seenByListener: number[] = [];
  a.onSettingsChange(() => seenByListener.push(b.count, c.count));
  a.count = 5;
  a.list = [1];
  expect(seenByListener).toEqual([5, 5, 5, 5]);
  expect(changes[0]).toEqual({ name: 'count', value: 5, previous: 0, source: 'external' });
  expect(b.list).not.toBe(a.list);
});

test('a closed box stops following, and still saves', () => {
  const [a, b] = [new App(), new App()];
  b[Symbol.dispose]();
  a.count = 1;
  expect(b.count).toBe(0);
  b.double = 2;
  expect(a.double).toBe(2);
});

test('a listener that throws or rejects breaks nothing', async () => {
  const { problems, onProblem } = collector();
  const app = new App({ onProblem });
  app.onSettingsChange(() => {
    throw new Error('thrown');
  });
  app.onSettingsChange(() => Promise.reject(new Error('rejected')));
  const changes = changesOf(app);
  app.count = 1;
  await pause(0);
  expect([changes.length, new App().count]).toEqual([1, 1]);
  expect(problems).toEqual([
    failure('LISTENER_FAILED', 'thrown'),
    failure('LISTENER_FAILED', 'rejected'),
  ]);
});

test('a listener may assign, and all hear the changes in order', () => {
  const app = new App();
  app.onSettingsChange('count', ({ value }) => (app.double = value * 2));
  const changes = changesOf(app);
  app.updateSettings((s) => (s.count = 2));
  expect([changes.map(({ name }) => name), new App().double]).toEqual([['count', 'double'], 4]);
});

test('listeners that feed each other are cut off', () => {
  const { problems, onProblem } = collector();
  const app = new App({ store: new TestStore(), onProblem });
  app.onSettingsChange('count', () => app.count++);
  app.count = 1;
  expect([app.count, problems]).toEqual([102, [failure('LISTENER_FAILED', 'keep assigning')]]);
});

describe('deep', () => {
  class Tab {
    title = '';
    #renames = 0;
    rename(title: string) {
      this.title = `${title} ${++this.#renames}`;
    }
  }
  class Deep extends SettingsBox {
    @persisted({ deep: true }) state = {
      open: [] as { id: number }[],
      byId: new Map<string, { n: number }>(),
      at: new Date(0),
    };
    @persisted({ deep: true }) @ArrayMaxSize(2) short: number[] = [];
    @persisted({ deep: true }) tab = new Tab();
  }

  test('changes in place are gathered into one write per tick', async () => {
    const store = new TestStore();
    const deep = new Deep({ store });
    deep.state.open.push({ id: 1 }, { id: 2 });
    deep.state.byId.set('a', { n: 1 });
    deep.short.push(1);
    deep.tab.rename('new');
    await pause(0);
    expect(store.writes).toHaveLength(1);
    expect(new Deep({ store }).toJSON()).toEqual(deep.toJSON());
    expect(new Deep({ store }).tab.title).toBe('new 1');
  });

  test('parts that were taken out earlier still save', async () => {
    const deep = new Deep();
    deep.state = { open: [{ id: 1 }], byId: new Map([['a', { n: 1 }]]), at: new Date(0) };
    const [[item], [entry], { at }] = [deep.state.open, deep.state.byId.values(), deep.state];
    for (const change of [() => item!.id++, () => entry!.n++, () => at.setTime(5)]) {
      await pause(0);
      change();
      await deep.flushSettings();
      expect(new Deep().toJSON()).toEqual(deep.toJSON());
    }
    expect(structuredClone(deep.toJSON().state).byId.get('a')).toEqual({ n: 2 });
  });

  test('reading writes nothing, and disableAutoSave holds', async () => {
    const store = new TestStore();
    const deep = new Deep({ store });
    deep.state.byId.get('a');
    await pause(0);
    deep.disableAutoSave = true;
    deep.short.push(1);
    await pause(0);
    expect(store.writes).toEqual([]);
  });

  test('a refused change is undone and reported', async () => {
    const { problems, onProblem } = collector();
    const deep = new Deep({ onProblem });
    deep.short.push(1, 2, 3);
    await pause(0);
    expect([[...deep.short], problems]).toEqual([[], [failure('INVALID_VALUE', 'Deep.short')]]);
    deep.short.push(1);
    await pause(0);
    expect([...new Deep().short]).toEqual([1]);
  });
});
