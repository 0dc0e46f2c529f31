// An update function on synchronous stores runs under the locks of all of them.
import fs from 'node:fs';
import path from 'node:path';
import { FileStore } from '../../../src';
import { failure, thrownBy } from '../../support/expect';
import { readJson, tempFolder, writeFiles } from '../../support/files';
import { runScript, startScript } from '../../support/processes';

const STORES = ['left', 'right'] as const;
type Name = (typeof STORES)[number];
const otherThan = (name: Name) => (name === 'left' ? 'right' : 'left');

let folder: string;

beforeEach(() => {
  folder = tempFolder();
  writeFiles(folder, { 'left/App.json': { left: 1000 }, 'right/App.json': { right: 1000 } });
});

const stored = () => STORES.map((name) => readJson(path.join(folder, name, 'App.json'))[name]);

/**
 * Code that makes `app`, whose settings `left` and `right` are each in the store of that name.
 *
 * @param main Which of the two is the box's own store.
 * @param prelude Can replace one of `stores`.
 */
function appSource(main: Name, prelude = '') {
  return `
    const { FileStore, persisted, SettingsBox } = require('settings-box');
    const files = (name, options) =>
      new FileStore({ directory: ${JSON.stringify(folder)} + '/' + name, ...options });
    const stores = { left: files('left'), right: files('right') };
    ${prelude};
    class App extends SettingsBox { left = 0; right = 0; }
    persisted(App.prototype, '${main}');
    persisted({ store: stores.${otherThan(main)} })(App.prototype, '${otherThan(main)}');
    const app = new App({ store: stores.${main} });
    const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    const transfer = (s) => { s.left--; s.right++; };`;
}

/** Takes a store's lock if that is free, and changes nothing. */
function tryLock(name: Name) {
  const store = new FileStore({ directory: path.join(folder, name), lockTimeout: 20 });
  store.update({ domain: 'App' }, () => new Map());
}

const SQLITE = () => `
  const database = new (require('libsql'))(${JSON.stringify(path.join(folder, 'right.db'))});
  stores.right = new (require('settings-box/sqlite').SqliteStore)(database)`;

test.each([
  ['two files', () => ''],
  ['a file and SQLite', SQLITE],
])('on %s, processes that name the stores in opposite order see whole updates', async (_, use) => {
  await runScript(`${appSource('left', use())} app.right = 1000;`);
  const work = `
    let runs = 0;
    const sums = new Set();
    // Going on until the other has written several times makes sure that the two really meet.
    for (let calls = 1, met = 0, last; ; calls++) {
      app.updateSettings((s) => {
        runs++;
        sums.add(s.left + s.right);
        if (s.right !== last) met++;
        transfer(s);
        last = s.right;
      });
      if (met > 10 || require('fs').existsSync(ended)) {
        require('fs').writeFileSync(ended, '');
        console.log(JSON.stringify({ calls, runs, sums: [...sums] }));
        break;
      }
      if (calls % 3 === 0) sleep(2);
    }`;
  const ended = `const ended = ${JSON.stringify(path.join(folder, 'ended'))};`;
  const outputs = await Promise.all(
    STORES.map((main) => runScript(appSource(main, use()) + ended + work)),
  );
  const results = outputs.map((text) => JSON.parse(text));
  expect(results).toEqual(results.map(({ calls }) => ({ calls, runs: calls, sums: [2000] })));
  const moved = results[0].calls + results[1].calls;
  expect(
    await runScript(`${appSource('left', use())} console.log(app.left + ' ' + app.right)`),
  ).toBe(`${1000 - moved} ${1000 + moved}`);
});

describe.each(STORES)('where the main store is %s', (main) => {
  test('both stay locked while the function runs, and are free once its process is killed', async () => {
    const holder = startScript(`${appSource(main)}
      app.updateSettings((s) => { transfer(s); require('fs').writeSync(1, 'inside'); sleep(); });`);
    await holder.printed('inside');
    for (const name of STORES)
      expect(thrownBy(() => tryLock(name))).toEqual(failure('LOCK_TIMEOUT'));

    holder.child.kill('SIGKILL');
    await holder.done;
    expect(stored()).toEqual([1000, 1000]);
    await runScript(`${appSource(main)} app.updateSettings(transfer);`);
    expect(stored()).toEqual([999, 1001]);
  });

  test('the function does not run while another process keeps one of the locks', async () => {
    const holder = startScript(`${appSource(main)}
      stores.right.update({ domain: 'App' }, () => { require('fs').writeSync(1, 'inside'); sleep(); });`);
    await holder.printed('inside');
    const waiter = startScript(`
      ${appSource(main, "stores.right = files('right', { lockTimeout: 20 })")}
      try { app.updateSettings(() => console.log('ran')); } catch (error) { console.log(error.code); }
      setInterval(() => {}, 1000);`);
    await waiter.printed('LOCK_TIMEOUT');
    expect(waiter.output.stdout).toBe('LOCK_TIMEOUT\n');
    expect(() => tryLock('left')).not.toThrow();
  });

  test('a function that throws runs once, changes nothing, and leaves no lock', async () => {
    const output = await runScript(`${appSource(main)}
      let runs = 0;
      try {
        app.updateSettings((s) => { runs++; transfer(s); throw new Error('mine'); });
      } catch (error) {
        console.log([error.message, runs, app.left, app.right].join());
      }`);
    expect([output, stored()]).toEqual(['mine,1,1000,1000', [1000, 1000]]);
    for (const name of STORES) {
      const files = fs.readdirSync(path.join(folder, name));
      expect(files.filter((file) => file.includes('lock'))).toEqual([]);
    }
  });

  test.each(STORES)('if %s cannot be written, the other is as it was', async (name) => {
    const format = `{ extension: '.json', parse: JSON.parse, stringify() { throw new Error(); } }`;
    const output = await runScript(`
      ${appSource(main, `stores.${name} = files('${name}', { format: ${format} })`)}
      try { app.updateSettings(transfer); } catch { console.log([app.left, app.right].join()); }`);
    expect([output, stored()]).toEqual(['1000,1000', [1000, 1000]]);
  });

  test('a store that cannot be locked stops only a function that changes it', async () => {
    const other = otherThan(main);
    const output = await runScript(`${appSource(main)}
      const fs = require('fs');
      const place = ${JSON.stringify(path.join(folder, other))};
      fs.renameSync(place, place + '.away');
      fs.writeFileSync(place, '');
      app.updateSettings((s) => { s.${main} = 5; });
      try { app.updateSettings(transfer); } catch (error) { console.log(error.name); }
      fs.rmSync(place);
      fs.renameSync(place + '.away', place);`);
    expect(output).toBe('SettingsStoreError');
    expect(stored()).toEqual(STORES.map((name) => (name === main ? 5 : 1000)));
  });
});
