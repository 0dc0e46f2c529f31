/** Built into one file that requires nothing but `electron`, as a sandboxed preload must. */
import { contextBridge, ipcRenderer } from 'electron';
import type { RemoteError } from '../remote/protocol';
import { channelOf } from './channel';
import type { RendererSettings } from './renderer';

export type { RendererSettings };

function connect(name?: string): RendererSettings {
  const channel = channelOf(name);
  // Only an Error's message passes the context bridge.
  const call = async (request: object): Promise<{ values: Record<string, unknown> }> => {
    const reply = await ipcRenderer.invoke(channel, request);
    if (reply.error) throw new Error((reply.error as RemoteError).message);
    return reply;
  };
  return {
    request: (request) => ipcRenderer.invoke(channel, request),
    get: async () => (await call({ action: 'snapshot' })).values,
    set: async (values) => void (await call({ action: 'set', values, isCloned: true })),
    reset: async (...names) => void (await call({ action: 'reset', names })),
    onChange(listener: (change: never) => void) {
      // The event stays here: it would hand the page all of `ipcRenderer`.
      const forward = (_: unknown, change: unknown): void => listener(change as never);
      ipcRenderer.on(channel, forward);
      call({ action: 'subscribe' }).catch((error: Error) => console.error(error.message));
      return () => void ipcRenderer.removeListener(channel, forward);
    },
  };
}

contextBridge.exposeInMainWorld('settingsBox', { connect });
