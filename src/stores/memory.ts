import {
  applyChanges,
  effectiveChanges,
  NO_DATA,
  type StoreAddress,
  type StoredChanges,
  type StoredData,
  type StoreScope,
  type SyncSettingsStore,
} from './store';
import { addressPath } from './text';

let created = 0;

/**
 * Keeps settings for as long as the store object lives.
 *
 * @example
 * const app = new AppSettings({ store: new MemoryStore() });
 */
export class MemoryStore implements SyncSettingsStore {
  readonly #name = `memory-${++created}`;
  readonly #domains = new Map<string, { address: StoreAddress; data: StoredData }>();
  readonly #watchers = new Map<string, Set<() => void>>();

  locate(address: StoreAddress): string {
    return `${this.#name}:${addressPath(address)}`;
  }

  read(address: StoreAddress): StoredData {
    return this.#domains.get(this.locate(address))?.data ?? NO_DATA;
  }

  update(address: StoreAddress, change: (current: StoredData) => StoredChanges): StoredData {
    const location = this.locate(address);
    const stored = (): StoredData => this.#domains.get(location)?.data ?? NO_DATA;
    const changes = effectiveChanges(stored(), change(stored()));
    if (changes.size === 0) return stored();
    const data = applyChanges(stored(), changes);
    this.#domains.set(location, { address, data });
    this.#notify(location);
    return data;
  }

  remove(address: StoreAddress): void {
    const location = this.locate(address);
    if (this.#domains.delete(location)) this.#notify(location);
  }

  list({ appName, suite }: StoreScope): string[] {
    return [...this.#domains.values()]
      .filter(({ address, data }) => {
        return address.appName === appName && address.suite === suite && data.size > 0;
      })
      .map(({ address }) => address.domain)
      .sort();
  }

  watch(address: StoreAddress, onChange: () => void): () => void {
    const location = this.locate(address);
    const watchers = this.#watchers.get(location) ?? new Set();
    const watcher = (): void => onChange();
    this.#watchers.set(location, watchers.add(watcher));
    return () => {
      if (watchers.delete(watcher) && watchers.size === 0) this.#watchers.delete(location);
    };
  }

  /**
   * Removes every domain of every suite.
   *
   * @example
   * afterEach(() => store.clear());
   */
  clear(): void {
    for (const location of this.#domains.keys()) this.#notify(location);
    this.#domains.clear();
  }

  /** Later, so that a watcher never runs in the middle of the write that it is told about. */
  #notify(location: string): void {
    const watchers = this.#watchers.get(location);
    if (watchers) void Promise.resolve().then(() => watchers.forEach((watcher) => watcher()));
  }
}
