/** How `settings-box/testing` takes over the stores. */
import type { SettingsStore } from '../stores/store';

export interface RedirectedBox {
  /** Drops all that is unsaved, and reads from the stores that `replace` names now. */
  restart(): void;
  /** Reads again, as after a change from outside. */
  refresh(): void;
}

interface Redirect {
  /** The store to use in place of the one that the app asks for. */
  replace?: (store: SettingsStore) => SettingsStore;
  /** Rises whenever the boxes are to restart, so that a closed one can tell that it was missed. */
  generation?: number;
  /** One per loaded copy of the library: lists its open boxes. */
  readonly boxes: Set<() => RedirectedBox[]>;
}

/** On the global object, so that `jest.resetModules()` cannot bring the real stores back. */
export const redirect: Redirect = ((globalThis as Record<symbol, Redirect | undefined>)[
  Symbol.for('settings-box.redirect')
] ??= { boxes: new Set() });

export function actualStore(asked: SettingsStore): SettingsStore {
  return redirect.replace?.(asked) ?? asked;
}
