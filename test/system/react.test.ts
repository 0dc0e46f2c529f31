import path from 'node:path';
import { buildSync } from 'esbuild';
import { launchOptions } from '../support/browser';
import { electronEnv } from '../support/electron';
import { projectFolder, ROOT, writeFiles } from '../support/files';
import { runScript } from '../support/processes';

const RENDERER = `
  import { StrictMode, useSyncExternalStore } from 'react';
  import { createRoot } from 'react-dom/client';

  function Counter() {
    const settings = window.settingsBox.connect();
    const values = useSyncExternalStore(settings.subscribe, settings.getSnapshot);
    if (!values) return null;
    const { count } = values.editor;
    return <button onClick={() => settings.set({ 'editor.count': count + 1 })}>Count {count}</button>;
  }
  createRoot(document.querySelector('main')).render(<StrictMode><Counter /></StrictMode>);`;

test("React follows a window's settings through useSyncExternalStore", async () => {
  const folder = projectFolder();
  writeFiles(folder, { 'index.html': '<main></main><script src="app.js"></script>' });
  buildSync({
    stdin: { contents: RENDERER, loader: 'jsx', resolveDir: ROOT },
    outfile: path.join(folder, 'app.js'),
    bundle: true,
    jsx: 'automatic',
  });
  const main = `
    const { app, BrowserWindow } = require('electron');
    const { persisted, SettingsBox } = require('settings-box');
    const { exposeSettings } = require('settings-box/electron');
    const show = require('./test/system/fixtures/show-window.cjs');
    class App extends SettingsBox { editor = { count: 1 }; }
    persisted({ section: true })(App.prototype, 'editor');
    (async () => {
      const box = new App();
      exposeSettings(box, { properties: ['editor'] });
      const preload = require.resolve('settings-box/electron/preload');
      const window = new BrowserWindow({ webPreferences: { preload } });
      await window.loadFile(${JSON.stringify(path.join(folder, 'index.html'))});
      const browser = await require('playwright-core').chromium.launch(${JSON.stringify(launchOptions())});
      const page = await show(browser, window);
      await page.getByText('Count 1').click();
      await page.getByText('Count 2').waitFor();
      box.editor.count *= 10;
      await page.getByText('Count 20').waitFor();
      // React warns here of a snapshot that is not kept.
      const messages = (await page.consoleMessages()).filter((one) => one.type() === 'error');
      await browser.close();
      require('node:fs').writeSync(1, JSON.stringify([new App().editor.count, ...messages.map((one) => one.text())]));
      app.quit();
    })();`;
  expect(JSON.parse(await runScript(main, { env: electronEnv() }))).toEqual([20]);
});
