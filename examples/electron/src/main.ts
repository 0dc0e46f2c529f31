import path from 'node:path';
import { app, BrowserWindow, dialog, Menu, nativeTheme } from 'electron';
import { getSetting, setSetting } from 'settings-box';
import { exposeSettings, safeStorageKey } from 'settings-box/electron';
import { Preferences, WindowState } from './preferences';

const PLUGINS = [{ id: 'word-count', label: 'Word count' }];

function openWindow(
  page: string,
  options: Electron.BrowserWindowConstructorOptions,
): BrowserWindow {
  // Windows are sandboxed and context-isolated by default.
  const preload = require.resolve('settings-box/electron/preload');
  const window = new BrowserWindow({ ...options, webPreferences: { preload } });
  void window.loadFile(path.join('pages', page));
  return window;
}

async function main(): Promise<void> {
  await app.whenReady();
  const preferences = await Preferences.open({ secretKey: safeStorageKey() });
  exposeSettings(preferences, {
    properties: ['author', 'spellcheck', 'theme', 'fontSize', 'cursorColor', 'sync', 'plugins'],
  });
  nativeTheme.themeSource = preferences.theme;
  preferences.onSettingsChange('theme', ({ value }) => (nativeTheme.themeSource = value));

  const state = new WindowState();
  const editor = openWindow('editor.html', state.bounds);
  const remember = (): void => void (state.bounds = editor.getNormalBounds());
  editor.on('move', remember).on('resize', remember);

  const click = (): void => void openWindow('preferences.html', { width: 780, height: 520 });
  const item = { label: 'Preferences…', accelerator: 'CommandOrControl+,', click };
  const plugins = PLUGINS.map(({ id, label }): Electron.MenuItemConstructorOptions => ({
    label,
    type: 'checkbox',
    checked: getSetting(preferences, `plugins.${id}.enabled`) === true,
    click: ({ checked }) => setSetting(preferences, `plugins.${id}.enabled`, checked),
  }));
  Menu.setApplicationMenu(
    Menu.buildFromTemplate([
      { label: 'Notes', submenu: [item, { role: 'quit' }] },
      { role: 'editMenu' },
      { label: 'Plugins', submenu: plugins },
    ]),
  );
}

main().catch((error: Error) => {
  dialog.showErrorBox('Notes cannot start', error.message);
  app.quit();
});
