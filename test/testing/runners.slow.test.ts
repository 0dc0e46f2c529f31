import fs from 'node:fs';
import path from 'node:path';
import { projectFolder, ROOT, tempFolder, writeFiles } from '../support/files';
import { start } from '../support/processes';

const bin = (name: string) => path.join(ROOT, 'node_modules', '.bin', name);

const BODY = `
  class Item {}
  class App extends SettingsBox { count = 0; items = []; }
  for (const name of ['count', 'items']) persisted(App.prototype, name);
  Type(() => Item)(App.prototype, 'items');
  for (const title of ['first', 'second']) {
    test(title, () => {
      App.shared().count++;
      App.shared().items = [new Item()];
      if (new App().count !== 1) throw new Error('not isolated');
    });
  }`;
const REQUIRE =
  "const { persisted, SettingsBox } = require('settings-box'); const { Type } = require('class-transformer');";
const IMPORT =
  "import { Type } from 'class-transformer'; import { persisted, SettingsBox } from 'settings-box'; import { isolateSettings } from 'settings-box/testing';";

test.each<[string, string, string[], string, object]>([
  [
    'Jest, by setupFilesAfterEnv',
    bin('jest'),
    ['--config', 'jest.json', '--maxWorkers=2'],
    REQUIRE,
    {
      'jest.json': {
        testMatch: ['**/*.test.js'],
        transform: {},
        setupFilesAfterEnv: [require.resolve('settings-box/testing/setup')],
      },
    },
  ],
  [
    'Vitest, in a folder',
    bin('vitest'),
    ['run'],
    `${IMPORT} import { afterAll, beforeEach, test } from 'vitest'; isolateSettings({ storage: 'folder', beforeEach, afterAll });`,
    {},
  ],
  [
    'node:test, in a folder',
    process.execPath,
    ['--test', '--test-reporter=tap'],
    `${REQUIRE} const { test } = require('node:test'); require('settings-box/testing').isolateSettings({ storage: 'folder' });`,
    {},
  ],
])('two files in parallel under %s', async (_, command, args, head, files) => {
  const [cwd, temp] = [projectFolder(), tempFolder()];
  writeFiles(cwd, { 'a.test.js': head + BODY, 'b.test.js': head + BODY, ...files });
  const env = { ...process.env, TMPDIR: temp, NO_COLOR: '1' };
  const { code, stdout, stderr } = await start(command, args, { cwd, env }).done;
  expect([stdout + stderr, code]).toEqual([expect.stringMatching(/4 passed|# pass 4/), 0]);
  expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toEqual([]);
  expect(fs.readdirSync(temp).filter((name) => name.startsWith('settings-box'))).toEqual([]);
});
