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
import { Watchers } from './watchers';

let storesCreated = 0;

/**
 * Keeps settings for as long as the store object lives.
 *
 * @example
 * const app = new AppSettings({ store: new MemoryStore() });
 */
export class MemoryStore implements SyncSettingsStore {
  readonly #name = `memory-${++storesCreated}`;
  readonly #domains = new Map<string, { address: StoreAddress; data: StoredData }>();
  readonly #watchers = new Watchers();

  /** The store's number in this process, followed by the address. @inheritDoc */
  locate(address: StoreAddress): string {
    return `${this.#name}:${addressPath(address)}`;
  }

  /** Returns the data itself, not a copy. @inheritDoc */
  read(address: StoreAddress): StoredData {
    return this.#domains.get(this.locate(address))?.data ?? NO_DATA;
  }

  /** Changes the data in memory. @inheritDoc */
  update(address: StoreAddress, change: (current: StoredData) => StoredChanges): StoredData {
    const location = this.locate(address);
    // Looked up each time, since `change` may itself write to this store.
    const stored = (): StoredData => this.#domains.get(location)?.data ?? NO_DATA;
    const changes = effectiveChanges(stored(), change(stored()));
    if (changes.size === 0) return stored();
    const data = applyChanges(stored(), changes);
    this.#domains.set(location, { address, data });
    this.#notify(location);
    return data;
  }

  /** Forgets the domain. @inheritDoc */
  remove(address: StoreAddress): void {
    const location = this.locate(address);
    if (this.#domains.delete(location)) this.#notify(location);
  }

  /** Lists the domains in memory. @inheritDoc */
  list({ appName, suite }: StoreScope): string[] {
    return [...this.#domains.values()]
      .filter(({ address, data }) => {
        return address.appName === appName && address.suite === suite && data.size > 0;
      })
      .map(({ address }) => address.domain)
      .sort();
  }

  /** Calls `onChange` in a microtask after each change. @inheritDoc */
  watch(address: StoreAddress, onChange: () => void): () => void {
    return this.#watchers.add(this.locate(address), onChange);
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

  /**
   * Waits for a microtask, so that a watcher never runs in the middle of the write that it hears of.
   */
  #notify(location: string): void {
    if (!this.#watchers.has(location)) return;
    void Promise.resolve().then(() => this.#watchers.notify(location));
  }
}
