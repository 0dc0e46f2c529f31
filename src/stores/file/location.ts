import os from 'node:os';
import path from 'node:path';
import { electronMain, isElectronChild } from '../../base/electron-main';
import { SettingsError, warn } from '../../base/errors';
import { appNameOf } from '../app-name';
import type { StoreScope } from '../store';

/** File systems allow 255 bytes; the rest is for the endings of locks and copies. */
const MAX_NAME_BYTES = 160;

let hasWarned = false;

/** The folder of a scope: `directory` or the default one, with the suite below it. */
export function folderOf(scope: StoreScope, directory: string | undefined): string {
  const { SETTINGS_BOX_DIR: fromEnvironment } = process.env;
  const base =
    directory ??
    (fromEnvironment ? path.resolve(fromEnvironment) : undefined) ??
    defaultFolder(scope);
  return scope.suite === undefined ? base : path.join(base, toFileName(scope.suite));
}

function defaultFolder(scope: StoreScope): string {
  const userData = electronMain()?.app.getPath('userData');
  if (userData !== undefined) return userData;
  const folder = confFolder(appNameOf(scope));
  if (isElectronChild() && !hasWarned) {
    hasWarned = true;
    const message =
      `This Electron ${process.type} process keeps its settings in ${folder}, apart from the main process's, ` +
      "because only that one can ask for the userData folder. To share them, pass app.getPath('userData') " +
      'in the variable SETTINGS_BOX_DIR, or as new FileStore({ directory }).';
    warn(new SettingsError('AMBIGUOUS_DOMAIN', message));
  }
  return folder;
}

/** Percent-encodes whatever would leave the folder, hide the file, or be refused by Windows. */
export function toFileName(name: string): string {
  const fileName = name.replace(
    // eslint-disable-next-line no-control-regex
    /[<>:"/\\|?*%\x00-\x1f]|^\.|[. ]$|^(?=(?:con|prn|aux|nul|(?:com|lpt)[\d\xb9\xb2\xb3]) *(?:\.|$))./gi,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
  if (fileName === '' || Buffer.byteLength(fileName) > MAX_NAME_BYTES) {
    throw new SettingsError(
      'INVALID_OPTION',
      `"${name}" cannot name a settings file: use a domain or suite of 1 to ${MAX_NAME_BYTES} bytes.`,
    );
  }
  return fileName;
}

export function fromFileName(fileName: string): string {
  return fileName.replace(/%([0-7][0-9A-F])/g, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}

/**
 * The folder that conf gets from env-paths. That package is not used: its current versions are
 * ESM-only, and its last CommonJS one cannot be bundled to an ES module.
 */
function confFolder(appName: string): string {
  if (appName.split(/[\\/]/).some((part) => part === '' || part === '..')) {
    throw new SettingsError(
      'INVALID_OPTION',
      `appName "${appName}" is a path, not a name. To choose the folder, use new FileStore({ directory }).`,
    );
  }
  const name = `${appName}-nodejs`;
  const { APPDATA, XDG_CONFIG_HOME } = process.env;
  switch (process.platform) {
    case 'darwin':
      return path.join(os.homedir(), 'Library', 'Preferences', name);
    case 'win32':
      return path.join(APPDATA || path.join(os.homedir(), 'AppData', 'Roaming'), name, 'Config');
    default:
      return path.join(XDG_CONFIG_HOME || path.join(os.homedir(), '.config'), name);
  }
}
