import type * as Electron from 'electron';

/** Electron's own module, if this is its main process. */
export function electronMain(): typeof Electron | undefined {
  if (!process.versions.electron || process.type !== 'browser') return undefined;
  // Electron serves this module itself; `createRequire` keeps bundlers from looking for it.
  const { createRequire } = process.getBuiltinModule('node:module');
  return createRequire(process.execPath)('electron') as typeof Electron;
}

/** True in a utility process, a window or a worker of Electron. None of them has its `app` module. */
export function isElectronChild(): boolean {
  return Boolean(process.versions.electron && process.type) && process.type !== 'browser';
}
