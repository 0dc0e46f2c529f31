import fs from 'node:fs';
import path from 'node:path';
import { FileStore, persisted, SettingsBox } from '../../../src';
import { collector, failure } from '../../support/expect';
import { fileOf, readJson, seed, tempFolder, writeFiles } from '../../support/files';
import { classSource, eventually, pause, runScript } from '../../support/processes';

class App extends SettingsBox {
  @persisted size = 0;
  @persisted name = '';
  @persisted list: number[] = [];
}

const reaches = (app: App, size: number) => eventually(() => expect(app.size).toBe(size));

function noInotify(): never {
  throw Object.assign(new Error('no inotify'), { code: 'ENOSPC' });
}

function replace(file: string, content: object) {
  writeFiles(path.dirname(file), { next: content });
  fs.renameSync(path.join(path.dirname(file), 'next'), file);
}

describe.each(['system events alone', 'polling alone'])('with %s', (mode) => {
  const boxes: App[] = [];
  /** Waits for the watch's first look, which would find a change without any event or poll. */
  async function open(store?: FileStore) {
    boxes.push(new App({ store }));
    await pause(40);
    return boxes.at(-1)!;
  }

  beforeEach(() => {
    if (mode === 'polling alone') {
      jest.spyOn(fs, 'watch').mockImplementation(noInotify);
    } else {
      // Polling compares these, so it sees no change.
      const { statSync } = fs;
      jest.spyOn(fs, 'statSync').mockImplementation(((file: string, options: any) => {
        return String(file).endsWith('.json') ? { size: 1 } : statSync(file, options);
      }) as any);
    }
  });
  afterEach(() => Promise.all(boxes.splice(0).map((box) => box.closeSettings())));

  test('three replacements, an edit in place and a deletion are each seen', async () => {
    const app = await open();
    const changes: unknown[] = [];
    app.onSettingsChange(({ value, source }) => changes.push([value, source]));
    for (const size of [1, 2, 3]) {
      replace(fileOf('App'), { size });
      await reaches(app, size);
    }
    seed('App', { size: 40 });
    await reaches(app, 40);
    fs.rmSync(fileOf('App'));
    await reaches(app, 0);
    expect(changes).toEqual([1, 2, 3, 40, 0].map((size) => [size, 'external']));
  });

  test('a folder that does not exist yet, and is then removed and made again', async () => {
    const root = tempFolder();
    const app = await open(new FileStore({ directory: `${root}/a/b` }));
    for (const size of [1, 20, 300]) {
      fs.rmSync(`${root}/a`, { recursive: true, force: true });
      writeFiles(root, { 'a/b/App.json': { size } });
      await reaches(app, size);
    }
  });

  test("a link's target, also after the link is pointed elsewhere", async () => {
    const [first, second] = [`${tempFolder()}/1.json`, `${tempFolder()}/2.json`];
    fs.symlinkSync(first, fileOf('App'));
    const app = await open();
    replace(first, { size: 1 });
    await reaches(app, 1);
    replace(second, { size: 2 });
    fs.rmSync(fileOf('App'));
    fs.symlinkSync(second, fileOf('App'));
    await reaches(app, 2);
    replace(second, { size: 3 });
    await reaches(app, 3);
  });
});

test('the system is given the real path of the folder, and never an alias', async () => {
  const [real, alias] = [tempFolder(), path.join(tempFolder(), 'ALIAS~1')];
  fs.symlinkSync(real, alias);
  const watch = jest.spyOn(fs, 'watch');
  const stop = new FileStore({ directory: alias }).watch({ domain: 'App' }, () => {});
  await eventually(() => expect(watch.mock.calls.map(([folder]) => folder)).toContain(real));
  stop();
});

test.each(['before', 'after'])(
  'fake timers that give numbers, put in place %s the library loads, do not break a watch',
  async (when) => {
    const fake = `
      for (const name of ['setTimeout', 'setInterval']) {
        const real = globalThis[name];
        globalThis[name] = require('timers')[name] = ${when === 'before' ? '(...args) => +real(...args)' : '() => 1'};
      }`;
    const output = await runScript(`
      setInterval(() => {}, 1000);
      ${when === 'before' ? fake : ''} ${classSource({})} ${when === 'after' ? fake : ''}
      const [store, address] = [new FileStore(), { domain: 'App' }];
      store.watch(address, () => {
        if (store.read(address).size === 0) return store.update(address, () => new Map([['a', 1]]));
        console.log('seen');
        process.exit();
      });`);
    expect(output).toBe('seen');
  },
);

test('a watch that stays silent, as on a network drive, is backed up by polling', async () => {
  jest.spyOn(fs, 'watch').mockReturnValue({ on: () => ({ close() {} }) } as any);
  const app = new App();
  await pause(40);
  seed('App', { size: 1 });
  await reaches(app, 1);
});

test("another process's assignment arrives; own writes do not echo; watch: false sees nothing", async () => {
  const [app, blind] = [new App(), new App({ watch: false })];
  const sources: string[] = [];
  app.onSettingsChange(({ source }) => sources.push(source));
  app.list = [1];
  const { list } = app;
  await runScript(`${classSource({ size: 0 })} new App().size = 1;`);
  await reaches(app, 1);
  expect([sources, blind.size]).toEqual([['local', 'external'], 0]);
  expect(app.list).toBe(list);
});

test('a half-typed edit keeps the last good values, and is reported once', async () => {
  const { problems, onProblem } = collector();
  seed('App', { size: 1 });
  const app = new App({ onProblem });
  seed('App', '{ "size": ');
  await eventually(() => expect(problems).toHaveLength(1));
  seed('App', '{ "size": ');
  await pause(100);
  expect([app.size, problems]).toEqual([1, [failure('DAMAGED_DATA', 'cut short')]]);
  seed('App', { size: 2 });
  await reaches(app, 2);
});

test('unsaved local changes are not overwritten', async () => {
  const app = new App();
  app.excludedAutoSaveProperties.add('name');
  app.name = 'mine';
  app.list.push(1);
  seed('App', { size: 1, name: 'theirs', list: [2] });
  await reaches(app, 1);
  app.saveSettings();
  expect(readJson(fileOf('App'))).toEqual({ size: 1, name: 'mine', list: [1] });
});

test('a change between the first read and the start of the watch is seen', async () => {
  const app = new App();
  seed('App', { size: 1 });
  await reaches(app, 1);
});

describe('of an editor that writes the file 150 ms later, only the real change is told', () => {
  const renameAway = (file: string) => fs.renameSync(file, `${file}~`);

  test.each([
    ['it renames the file away', renameAway, 40, true],
    ['it empties the file', fs.truncateSync, 40, true],
    ['the watch has not started yet', renameAway, 0, true],
    ['the file is polled', renameAway, 40, false],
  ])('%s', async (_, start, delay, hasEvents) => {
    if (!hasEvents) jest.spyOn(fs, 'watch').mockImplementation(noInotify);
    const file = seed('App', { size: 1, name: 'kept' });
    const { problems, onProblem } = collector();
    const app = new App({ onProblem });
    const changes: unknown[] = [];
    app.onSettingsChange(({ value }) => changes.push(value));
    if (delay) await pause(delay);
    start(file);
    await pause(150);
    seed('App', { size: 2, name: 'kept' });
    await reaches(app, 2);
    expect([changes, problems]).toEqual([[2], []]);
  });
});
