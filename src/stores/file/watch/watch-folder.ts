/** One system watch per folder, shared by everything that waits for an entry of it. */
import fs from 'node:fs';
import path from 'node:path';

interface FolderWatch {
  readonly watcher: fs.FSWatcher;
  readonly inode: number;
  readonly listeners: Map<string, (() => void)[]>;
}

const folders = new Map<string, FolderWatch>();

/**
 * Calls `listener` when `entry` or its folder changes; the listener should then watch anew.
 * Returns the function that stops it, or `undefined` if the system cannot watch there.
 */
export function watchEntry(entry: string, listener: () => void): (() => void) | undefined {
  const folder = path.dirname(entry);
  const name = path.basename(entry);
  let watch: FolderWatch;
  try {
    const { ino } = fs.statSync(folder);
    const running = folders.get(folder);
    watch = running?.inode === ino ? running : start(folder, ino);
  } catch {
    return undefined;
  }
  const { listeners } = watch;
  listeners.set(name, (listeners.get(name) ?? []).concat(listener));
  return () => {
    const all = listeners.get(name)!;
    const rest = all.toSpliced(all.indexOf(listener), 1);
    if (rest.length > 0) listeners.set(name, rest);
    else listeners.delete(name);
    if (listeners.size === 0) end(folder, watch);
  };
}

function start(folder: string, inode: number): FolderWatch {
  const listeners: FolderWatch['listeners'] = new Map();
  const giveUp = (): void => {
    end(folder, watch);
    for (const waiting of listeners.values()) waiting.forEach((listener) => listener());
  };
  // Deno ignores `persistent`, and forgets this after each event. A mock may lack the method.
  const unref = (): void => void watcher.unref?.();
  // Given a Windows short name, such as RUNNER~1, some versions of Node abort at the first event.
  const real = fs.realpathSync.native(folder);
  const watcher = fs.watch(real, { persistent: false }, (_, name) => {
    void Promise.resolve().then(unref);
    // The folder's own name means that it was moved or deleted. Windows gives its whole path.
    if (!name || path.basename(name) === path.basename(real)) giveUp();
    else listeners.get(name)?.forEach((listener) => listener());
  });
  unref();
  const watch: FolderWatch = { watcher: watcher.on('error', giveUp), inode, listeners };
  folders.set(folder, watch);
  return watch;
}

function end(folder: string, watch: FolderWatch): void {
  watch.watcher.close();
  if (folders.get(folder) === watch) folders.delete(folder);
}
