import { Type } from 'class-transformer';
import { ArrayMaxSize, Max } from 'class-validator';
import { persisted, SettingsBox } from '../../src';
import { TestStore } from '../../src/testing';
import { collector, failure } from '../support/expect';
import { fileOf, readJson, ROOT, seed } from '../support/files';
import { pause, runScript, startScript } from '../support/processes';

class Editor extends SettingsBox {
  @persisted({ deep: true }) tabs: { id: number }[] = [];
  @persisted({ deep: true }) sizes: Record<string, any> = {};
  @persisted({ deep: true }) opened = new Map<string, Date>();
  @persisted({ deep: true }) tags = new Set<string>();
  @persisted({ deep: true }) @Max(9, { each: true }) digits: number[] = [];
}

/** Plain JavaScript for another process, in which `editor` is a box on the same file. */
const SOURCE = `
  const { persisted, SettingsBox } = require(${JSON.stringify(ROOT)});
  class Editor extends SettingsBox { tabs = []; sizes = {}; opened = new Map(); tags = new Set(); }
  for (const name of ['tabs', 'sizes', 'opened', 'tags']) persisted({ deep: true })(Editor.prototype, name);
  const editor = new Editor();`;

test('the item that was searched for is the one that is deleted, also after a save', async () => {
  const editor = new Editor();
  const [a, b, c] = [{ id: 1 }, { id: 2 }, { id: 3 }];
  editor.tabs.push(a, b, c);
  editor.tabs.splice(editor.tabs.indexOf(a), 1);
  await pause(0);
  editor.tabs = [...editor.tabs];
  editor.tabs.splice(editor.tabs.indexOf(b), 1);
  await pause(0);
  expect(readJson(fileOf('Editor'))).toEqual({ tabs: [c] });
});

test('toJSON gives a copy that structuredClone takes', () => {
  const editor = new Editor();
  editor.tabs.push({ id: 1 });
  editor.tabs = [...editor.tabs];
  expect(() => structuredClone(editor.tabs)).toThrow('could not be cloned');
  expect(structuredClone(editor.toJSON().tabs)).toEqual([{ id: 1 }]);
});

test('a read does not encode the value', async () => {
  let reads = 0;
  const editor = new Editor({ store: new TestStore() });
  editor.sizes = {
    get probe() {
      return (reads++, 1);
    },
    map: new Map([['a', new Date(0)]]),
  };
  await pause(0);
  const before = reads;
  expect(editor.sizes.map.get('a').getTime()).toBe(0);
  await pause(0);
  expect(reads).toBe(before);
  editor.sizes.map.clear();
  await pause(0);
  expect(reads).toBeGreaterThan(before);
});

test('a change through the Map that was assigned is saved at once', async () => {
  const editor = new Editor();
  const opened = (editor.opened = new Map());
  opened.set('a', new Date(1));
  await pause(0);
  expect(new Editor().opened).toEqual(opened);
});

describe.each([
  [
    'through the list that was assigned',
    'const tabs = []; editor.tabs = tabs; tabs.push({ id: 1 });',
  ],
  [
    'through the object that was pushed',
    'const tab = {}; editor.tabs.push(tab); await null; await null; tab.id = 1;',
  ],
  ['below a frozen object', 'editor.tabs = Object.freeze([{}]); editor.tabs[0].id = 1;'],
])('a change %s', (_, change) => {
  test.each([
    ['a flush', `await editor.flushSettings(); process.kill(process.pid, 'SIGKILL');`],
    ['closing', `await editor.closeSettings(); process.kill(process.pid, 'SIGKILL');`],
    ['the exit', 'process.exit();'],
  ])('is saved by %s', async (_, end) => {
    const { stderr } = await startScript(`${SOURCE} (async () => { ${change} ${end} })();`).done;
    expect([readJson(fileOf('Editor')), stderr]).toEqual([{ tabs: [{ id: 1 }] }, '']);
  });
});

test.each(['on', 'prependListener'])(
  'a change in an exit listener added with %s is saved',
  async (add) => {
    await runScript(
      `${SOURCE} process.${add}('exit', () => { editor.tabs.push({ id: 1 }); editor.tags.add('a'); });`,
    );
    expect(new Editor()).toMatchObject({ tabs: [{ id: 1 }], tags: new Set(['a']) });
  },
);

test('an unseen change is reported at the exit if the store is asynchronous', async () => {
  const { stderr } = await startScript(`${SOURCE}
    const store = { async: true, locate: () => 'slow', remove() {}, read: async () => new Map(), update: async (_, change) => change(new Map()) };
    Editor.open({ store }).then((box) => {
      const tabs = (globalThis.kept = box).tabs = [];
      setTimeout(() => tabs.push(1), 10);
    });`).done;
  expect(stderr).toContain('Editor.tabs was changed in place, and that was not saved');
});

test('an unseen change that breaks a rule is undone and reported', async () => {
  const { problems, onProblem } = collector();
  const editor = new Editor({ onProblem });
  const digits = (editor.digits = [1]);
  digits.push(10);
  await editor.flushSettings();
  expect([editor.digits, problems]).toEqual([[1], [failure('INVALID_VALUE', 'Editor.digits')]]);
});

test('processes that change different parts of a value in place all keep theirs', async () => {
  seed('Editor', { sizes: { shared: {}, gone: 1 } });
  const editor = new Editor({ watch: false });
  const writer = (name: string) =>
    runScript(`${SOURCE} (async () => {
      for (let i = 0; i < 10; i++) {
        editor.sizes.shared['${name}' + i] = i;
        editor.opened.set('${name}' + i, new Date(i));
        editor.tags.add('${name}' + i);
        await new Promise((resolve) => setTimeout(resolve, 2));
      }
    })();`);
  await Promise.all(['a', 'b', 'c'].map(writer));
  delete editor.sizes.gone;
  await editor.flushSettings();
  const { sizes, opened, tags } = new Editor();
  expect([Object.keys(sizes), Object.keys(sizes.shared).length, opened.size, tags.size]).toEqual([
    ['shared'],
    30,
    30,
    30,
  ]);
});

describe('a value that the program holds on to', () => {
  test('still saves after its own save, and after one of another setting', async () => {
    const editor = new Editor();
    const { tabs, sizes } = editor;
    for (const id of [1, 2, 3]) {
      tabs.push({ id });
      sizes[id] = id;
      await pause(0);
      new Editor().digits = [id];
    }
    expect(readJson(fileOf('Editor'))).toEqual({
      tabs: [{ id: 1 }, { id: 2 }, { id: 3 }],
      sizes: { 1: 1, 2: 2, 3: 3 },
      digits: [3],
    });
  });

  class Tab {
    id = 0;
    isFirst() {
      return this.id === 1;
    }
  }
  class Tabs extends SettingsBox {
    @persisted({ deep: true }) @Type(() => Tab) @ArrayMaxSize(2) tabs = [new Tab()];
  }

  describe.each<[string, (box: Tabs) => unknown]>([
    ['another writer', () => (new Tabs().tabs = [])],
    ['an undo', (box) => box.tabs.push(new Tab(), new Tab())],
    ['the conversion of a literal', (box) => box.tabs.push({ id: 1 } as Tab)],
    ['updateSettings', (box) => box.updateSettings((draft) => void draft.tabs.pop())],
  ])('after %s has replaced it', (_, replace) => {
    async function start() {
      const { problems, onProblem } = collector();
      const box = new Tabs({ onProblem });
      const { tabs } = box;
      const tab = tabs[0]!;
      replace(box);
      await pause(0);
      expect(box.tabs).not.toBe(tabs);
      problems.length = 0;
      return { box, tabs, tab, problems };
    }

    test('can be read, and a change is reported once', async () => {
      const { tab, problems } = await start();
      tab.isFirst();
      await pause(0);
      expect(problems).toEqual([]);
      for (const id of [5, 6]) {
        tab.id = id;
        await pause(0);
      }
      expect(problems).toEqual([failure('UNSAVED_CHANGE', 'Tabs.tabs', 'no longer holds')]);
    });

    test('saves again once it is assigned', async () => {
      const { box, tabs, tab, problems } = await start();
      tabs.length = 1;
      box.tabs = tabs;
      tab.id = 5;
      await pause(0);
      expect([readJson(fileOf('Tabs')), problems]).toEqual([{ tabs: [{ id: 5 }] }, []]);
    });
  });

  test('is reported when it is changed in an exit listener', async () => {
    const { stderr } = await startScript(`${SOURCE}
      const { tabs } = editor;
      editor.updateSettings((draft) => void draft.tabs.push(1));
      process.prependListener('exit', () => tabs.push(2));`).done;
    expect(stderr).toContain('no longer holds');
  });

  test("is the program's own after an assignment", async () => {
    const { problems, onProblem } = collector();
    const box = new Tabs({ onProblem });
    const { tabs } = box;
    box.tabs = [];
    tabs.pop();
    await pause(0);
    expect(problems).toEqual([]);
  });
});
