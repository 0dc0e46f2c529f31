/** Built into one file that requires nothing but `electron`, as a sandboxed preload must. */
import { contextBridge, ipcRenderer } from 'electron';
import type { RemoteError } from '../remote/protocol';
import { channelOf, snapshotChannelOf } from './channel';
import { type Bridge, defineSettingsBox } from './main-world';
import type { RendererSettings } from './renderer';

export type { RendererSettings };

function connect(name?: string): Bridge {
  const channel = channelOf(name);
  // Only an Error's message passes the context bridge.
  const call = async (request: object): Promise<{ values: Record<string, unknown> }> => {
    const reply = await ipcRenderer.invoke(channel, request);
    if (reply.error) throw new Error((reply.error as RemoteError).message);
    return reply;
  };
  const ask = (action: string): void =>
    void call({ action }).catch((error: Error) => console.error(error.message));

  const listeners = new Set<() => void>();
  let snapshot: Record<string, unknown> | undefined;
  let snapshotCount = 0;
  let isFollowing = false;
  /** Asks for snapshots. They keep coming for the page's life, so that the last is never stale. */
  const follow = (): void => {
    if (isFollowing) return;
    isFollowing = true;
    ipcRenderer.on(snapshotChannelOf(name), (_, values: Record<string, unknown>) => {
      snapshot = values;
      snapshotCount++;
      for (const listener of [...listeners]) listener();
    });
    ask('follow');
  };

  return {
    request: (request) => ipcRenderer.invoke(channel, request),
    get: async () => (await call({ action: 'snapshot' })).values,
    set: async (values) => void (await call({ action: 'set', values, isCloned: true })),
    reset: async (...names) => void (await call({ action: 'reset', names })),
    onChange(listener: (change: never) => void) {
      // The event is not passed on, since it would hand the page all of `ipcRenderer`.
      const forward = (_: unknown, change: unknown): void => listener(change as never);
      ipcRenderer.on(channel, forward);
      ask('subscribe');
      return () => void ipcRenderer.removeListener(channel, forward);
    },
    subscribe(listener) {
      const own = (): void => listener();
      listeners.add(own);
      follow();
      return () => void listeners.delete(own);
    },
    getSnapshot() {
      follow();
      return snapshot;
    },
    countSnapshots: () => snapshotCount,
  };
}

try {
  contextBridge.executeInMainWorld({ func: defineSettingsBox, args: [connect] });
} catch {
  // Electron before version 35 lacks that function. All works without it, but snapshots are copies.
  contextBridge.exposeInMainWorld('settingsBox', { connect });
}
