/** Changes that a box has accepted and its store does not have yet. */
import type { Json } from '../../json';
import {
  applyChanges,
  changesBetween,
  type StoredChanges,
  type StoredData,
} from '../../stores/store';

export interface Write {
  /** As worked out from the data that the box saw at the time. */
  readonly changes: StoredChanges;
  /** For changes that depend on the data: works them out anew from other data. */
  readonly redo?: (current: StoredData) => StoredChanges;
  readonly scrub?: StoredData;
}

export interface QueuedWrite extends Write {
  /** The data that `changes` were worked out from, if there is a `redo`. */
  readonly basis?: StoredData;
}

export class WriteQueue {
  readonly #writes = new Set<QueuedWrite>();
  /** Single assignments that a later one to the same key can replace, so the queue stays short. */
  readonly #replaceable = new Map<string, QueuedWrite>();
  #overlay: { readonly over: StoredData; readonly view: Map<string, Json> } | undefined;

  get size(): number {
    return this.#writes.size;
  }

  get writes(): QueuedWrite[] {
    return [...this.#writes];
  }

  has(write: QueuedWrite): boolean {
    return this.#writes.has(write);
  }

  /** `data` with the queued changes made. It changes in place as more are queued. */
  viewOver(data: StoredData): StoredData {
    if (this.#writes.size === 0) return data;
    if (this.#overlay?.over !== data) {
      this.#overlay = { over: data, view: new Map(data) };
      for (const { changes } of this.#writes) this.#show(changes);
    }
    return this.#overlay.view;
  }

  add(write: Write, data: StoredData): void {
    const [key] = write.changes.keys();
    if (write.redo) {
      this.#replaceable.clear();
      this.#writes.add({ ...write, basis: new Map(this.viewOver(data)) });
    } else {
      if (write.changes.size === 1 && !write.scrub) {
        this.#writes.delete(this.#replaceable.get(key!)!);
        this.#replaceable.set(key!, write);
      }
      this.#writes.add(write);
    }
    this.#show(write.changes);
  }

  remove(writes: readonly QueuedWrite[]): void {
    for (const write of writes) this.#writes.delete(write);
    if (this.#writes.size === 0) this.#replaceable.clear();
    this.#overlay = undefined;
  }

  #show(changes: StoredChanges): void {
    for (const [key, value] of changes) {
      if (value === undefined) this.#overlay?.view.delete(key);
      else this.#overlay?.view.set(key, value);
    }
  }
}

/** What `writes`, in order, change in `current`. A `redo` that throws goes to `onRefused`. */
export function combine(
  writes: readonly QueuedWrite[],
  current: StoredData,
  onRefused: (error: unknown) => void,
): StoredChanges {
  if (writes.length === 1 && !writes[0]!.redo) return writes[0]!.changes;
  const all = new Map<string, Json | undefined>();
  for (const { changes, redo, basis } of writes) {
    try {
      const data = redo && applyChanges(current, all);
      const isStale = data && (!basis || changesBetween(basis, data).size > 0);
      for (const [key, value] of isStale ? redo(data) : changes) all.set(key, value);
    } catch (error) {
      onRefused(error);
    }
  }
  return all;
}
