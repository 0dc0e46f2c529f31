/** Writes what is pending when the process ends. No signal handler is installed. */
import fs from 'node:fs';
import type { BaseWindow } from 'electron';
import { electronMain } from '../../base/electron-main';
import { messageOf } from '../../base/errors';

export interface Pending {
  /** The event loop has run dry. Asynchronous work may still be started. */
  beforeExit?(): void;
  /** The last chance, for synchronous work only. Throws what is lost. */
  atExit(): void;
}

/** Held strongly, so that a dropped box lives until its changes are written. */
export const pending = new Set<Pending>();

let isListening = false;
let watchWindows: (() => void) | undefined;
let hasExitBegun = false;

/** True inside later `exit` listeners, where a delayed write would never happen. */
export function isExiting(): boolean {
  return hasExitBegun;
}

const lastChecks = new Set<() => void>();

/**
 * Runs `check` when the process exits, before the pending writes are made. One listener serves every
 * loaded copy of the library, as under `jest.resetModules()`.
 */
export function onExit(check: () => void): void {
  if (lastChecks.has(check)) return;
  lastChecks.add(check);
  const shared = globalThis as Record<symbol, Set<() => void> | undefined>;
  const copies = (shared[Symbol.for('settings-box.exit-checks')] ??= new Set());
  if (copies.size === 0) process.on('exit', () => copies.forEach((end) => end()));
  copies.add(end);
}

function end(): void {
  hasExitBegun = true;
  for (const check of lastChecks) check();
  flushPending();
}

/** For a box that may have writes pending: also listens for the ends that `exit` comes too late for. */
export function listenForExit(): void {
  if (isListening) return watchWindows?.();
  isListening = true;
  process.on('beforeExit', () => [...pending].forEach((one) => one.beforeExit?.()));
  // Electron emits `exit` when the app quits, but not when Windows shuts down or logs off.
  const electron = electronMain();
  if (!electron) return;
  const watched = new WeakSet<object>();
  const watch = (window: BaseWindow): void => {
    if (!watched.has(window)) window.on('session-end', flushPending);
    watched.add(window);
  };
  electron.app.on('browser-window-created', (_, window) => watch(window));
  // No event tells of a new BaseWindow, so the windows are looked through whenever a write is queued.
  watchWindows = (): void => {
    if (electron.app.isReady())
      (electron.BaseWindow ?? electron.BrowserWindow).getAllWindows().forEach(watch);
  };
  watchWindows();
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
