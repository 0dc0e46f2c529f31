/** The part of the preload script that runs in the page's own JavaScript context. */
import type { RendererSettings } from './renderer';

/** A connection as the preload script makes it. */
export interface Bridge extends RendererSettings {
  /** How many snapshots have arrived. */
  countSnapshots(): number;
}

/**
 * Defines `window.settingsBox`. Electron's context bridge copies what a function returns, so a
 * `getSnapshot` behind it would give a new object at each call, and React would render for ever.
 * The copy is therefore kept on this side of the bridge.
 *
 * Electron runs this function from its source text. It must not use anything outside itself, which
 * includes the helpers that an app's bundler adds for a spread or a named inner function.
 */
export function defineSettingsBox(connectToMain: (channel?: string) => Bridge): void {
  const connections = new Map<string | undefined, RendererSettings>();
  const settingsBox = {
    connect(channel?: string): RendererSettings | undefined {
      if (!connections.has(channel)) {
        const bridge = connectToMain(channel);
        let snapshot: ReturnType<Bridge['getSnapshot']>;
        let count = -1;
        const cached = {
          getSnapshot(): typeof snapshot {
            if (count !== bridge.countSnapshots()) {
              count = bridge.countSnapshots();
              snapshot = bridge.getSnapshot();
            }
            return snapshot;
          },
        };
        connections.set(channel, Object.assign({}, bridge, cached));
      }
      return connections.get(channel);
    },
  };
  const descriptor = { value: Object.freeze(settingsBox), enumerable: true };
  Object.defineProperty(globalThis, 'settingsBox', descriptor);
}
