import { SettingsStoreError } from '../base/errors';
import type { Json } from '../base/json';
import { MemoryStore } from '../stores/memory';
import {
  effectiveChanges,
  type StoreAddress,
  type StoredChanges,
  type StoredData,
} from '../stores/store';

/**
 * One write that changed something.
 *
 * @example
 * const write: RecordedWrite = { domain: 'config', changes: { port: 1 } };
 */
export interface RecordedWrite {
  /** The domain that was written to. */
  readonly domain: string;
  /** Missing unless the box has a suite. */
  readonly suite?: string;
  /** The keys that changed, with their values in stored form. `undefined` is a deleted key. */
  readonly changes: Readonly<Record<string, Json | undefined>>;
}

/**
 * A `MemoryStore` that records writes and fails on demand.
 *
 * @example
 * const store = new TestStore();
 * const app = new AppSettings({ store });
 * store.failWrites = true;
 * expect(() => (app.theme = 'dark')).toThrow();
 */
export class TestStore extends MemoryStore {
  /**
   * The writes that changed something, oldest first.
   *
   * @example
   * expect(store.writes).toEqual([{ domain: 'config', changes: { port: 1 } }]);
   */
  readonly writes: RecordedWrite[] = [];
  /**
   * While set, reads fail: with this error, or a stock one for `true`.
   *
   * @example
   * store.failReads = true;
   */
  failReads: Error | boolean = false;
  /**
   * While set, writes fail: with this error, or a stock one for `true`.
   *
   * @example
   * store.failWrites = new Error('disk full');
   */
  failWrites: Error | boolean = false;

  /** Throws while `failReads` is set. @inheritDoc */
  override read(address: StoreAddress): StoredData {
    this.#failIf('failReads', address);
    return super.read(address);
  }

  /** Adds the change to `writes`. Throws while `failWrites` is set. @inheritDoc */
  override update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
  ): StoredData {
    this.#failIf('failWrites', address);
    return super.update(address, (current) => {
      const changes = effectiveChanges(current, change(current));
      const { domain, suite } = address;
      if (changes.size > 0) {
        this.writes.push({ domain, ...(suite && { suite }), changes: Object.fromEntries(changes) });
      }
      return changes;
    });
  }

  /** Throws while `failWrites` is set. @inheritDoc */
  override remove(address: StoreAddress): void {
    this.#failIf('failWrites', address);
    super.remove(address);
  }

  /**
   * Removes every domain, forgets the recorded writes, and stops failing.
   *
   * @example
   * afterEach(() => store.clear());
   */
  override clear(): void {
    super.clear();
    this.writes.length = 0;
    this.failReads = this.failWrites = false;
  }

  #failIf(flag: 'failReads' | 'failWrites', address: StoreAddress): void {
    const failure = this[flag];
    if (failure === false) return;
    if (failure !== true) throw failure;
    const code = flag === 'failReads' ? 'READ_FAILED' : 'WRITE_FAILED';
    throw new SettingsStoreError(code, `${this.locate(address)} failed, because ${flag} is set.`);
  }
}
