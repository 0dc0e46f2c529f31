// The example's main process runs on the stand-in for Electron, and its pages run in Chromium.
import fs from 'node:fs';
import path from 'node:path';
import { launchOptions } from '../support/browser';
import { electronEnv } from '../support/electron';
import { fileOf, projectFolder, readJson, ROOT, writeFiles } from '../support/files';
import { binOf } from '../support/packed';
import { run } from '../support/processes';

test('the Electron example compiles, follows its preferences window and menu, and keeps its bounds', async () => {
  const cwd = projectFolder();
  fs.cpSync(path.join(ROOT, 'examples/electron'), cwd, {
    recursive: true,
    filter: (file) => !/(node_modules|dist)$/.test(file),
  });
  writeFiles(cwd, { 'node_modules/settings-box/package.json': readJson(`${ROOT}/package.json`) });
  fs.cpSync(`${ROOT}/dist`, `${cwd}/node_modules/settings-box/dist`, { recursive: true });
  await run(binOf(ROOT, 'tsc'), [], { cwd });

  const driver = path.join(__dirname, 'fixtures', 'drive-notes.cjs');
  const env = electronEnv({ LAUNCH_OPTIONS: JSON.stringify(launchOptions()) });
  const visit = async () => JSON.parse(await run(process.execPath, [driver], { cwd, env }));
  expect(await visit()).toEqual({ width: 800, fontSize: '16px', theme: 'dark', counts: false });
  expect(await visit()).toEqual({ width: 640, fontSize: '24px', theme: 'dark', counts: true });
  expect(readJson(fileOf('config'))).toMatchObject({
    sync: { token: { $type: 'Secret' } },
    plugins: { 'word-count': { enabled: true } },
  });
});
