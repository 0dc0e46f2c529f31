/** Writes what is pending when the process ends. No signal handler is installed. */
import fs from 'node:fs';
import type { BrowserWindow } from 'electron';
import { electronMain } from '../../electron-main';
import { messageOf } from '../../errors';

export interface Pending {
  /** The event loop has run dry. Asynchronous work may still be started. */
  beforeExit?(): void;
  /** The last chance, for synchronous work only. Throws what is lost. */
  atExit(): void;
}

/** Held strongly, so that a dropped box lives until its changes are written. */
export const pending = new Set<Pending>();

let isListening = false;
let hasExitBegun = false;

/** True inside later `exit` listeners, where a delayed write would never happen. */
export function isExiting(): boolean {
  return hasExitBegun;
}

/** Must be called before the process starts to exit: a listener added after that does not run. */
export function listenForExit(): void {
  if (isListening) return;
  isListening = true;
  process.on('beforeExit', () => [...pending].forEach((one) => one.beforeExit?.()));
  process.on('exit', () => {
    hasExitBegun = true;
    flushPending();
  });
  // Electron emits `exit` when the app quits, but not when Windows shuts down or logs off.
  const electron = electronMain();
  const watch = (window: BrowserWindow): void => void window.on('session-end', flushPending);
  electron?.app.on('browser-window-created', (_, window) => watch(window));
  if (electron?.app.isReady()) electron.BrowserWindow.getAllWindows().forEach(watch);
}

/** Writes now whatever can be written without waiting. */
function flushPending(): void {
  for (const one of pending) {
    try {
      one.atExit();
    } catch (error) {
      warnAtOnce(error);
    }
  }
}

/** A process warning is printed on the next tick, which may never come. */
export function warnAtOnce(problem: unknown): void {
  fs.writeSync(2, `SettingsWarning: ${messageOf(problem)}\n`);
}
