import {
  MemoryStore,
  type SettingsStore,
  type StoreAddress,
  type StoredChanges,
  type StoredData,
} from '../../src';
import { pause } from './processes';

/** An asynchronous store over a synchronous one. */
export class SlowStore implements SettingsStore {
  readonly async = true;

  constructor(readonly inner: MemoryStore = new MemoryStore()) {}

  locate(address: StoreAddress) {
    return `slow-${this.inner.locate(address)}`;
  }

  async read(address: StoreAddress) {
    await pause(1);
    return this.inner.read(address);
  }

  async update(address: StoreAddress, change: (current: StoredData) => StoredChanges) {
    await pause(1);
    return this.inner.update(address, change);
  }

  async remove(address: StoreAddress) {
    this.inner.remove(address);
  }
}
