import type * as Electron from 'electron';
import { electronMain } from '../base/electron-main';
import { SettingsError } from '../base/errors';

export function requireMainProcess(where: string): typeof Electron {
  const electron = electronMain();
  if (electron) return electron;
  throw new SettingsError(
    'INVALID_CALL',
    `${where} works only in Electron's main process. In a window, use window.settingsBox.connect().`,
  );
}
