/** The writes that a domain's boxes have accepted and its store does not have yet, in order. */
import type { Json } from '../../base/json';
import type { StoredData } from '../../stores/store';
import type { DomainClient } from '../clients';
import type { Plan } from './plan';
import { applyInPlace, type Patch } from '../../values/merge/patches';
import type { DomainSpec } from '../domain-spec';

export interface Write {
  readonly author: DomainClient;
  readonly spec: DomainSpec;
  /** Works the write out for the newest data. */
  readonly plan: (current: StoredData) => Plan;
  /** It is a user's function. That may have been applied when a store fails, so it is not sent again. */
  readonly isUpdate?: boolean;
  /** The setting, if the write is a plain assignment to it, which a later one makes needless. */
  readonly assigns?: object;
  /** Its rules may rest on what was assigned before it, so that has to be written first. */
  readonly isOrdered?: boolean;
}

export interface QueuedWrite extends Write {
  /** As worked out from the data that the box saw at the time. */
  readonly preview: readonly Patch[];
  /** Why it was given up. */
  failure?: { readonly error: unknown };
}

export class WriteQueue {
  readonly #writes = new Set<QueuedWrite>();
  readonly #lastAssignments = new Map<object, QueuedWrite>();
  /** By author, or under `undefined` for all: the stored data with those previews. */
  readonly #views = new Map<
    DomainClient | undefined,
    { over: StoredData; view: Map<string, Json> }
  >();

  get size(): number {
    return this.#writes.size;
  }

  get writes(): QueuedWrite[] {
    return [...this.#writes];
  }

  has(write: QueuedWrite): boolean {
    return this.#writes.has(write);
  }

  /** `data` with the queued writes of `author`, or all. It changes in place as more are queued. */
  viewOver(data: StoredData, author: DomainClient | undefined): StoredData {
    if (this.#writes.size === 0) return data;
    if (this.#views.get(author)?.over !== data) {
      const view = new Map(data);
      for (const write of this.#writes) {
        if (write.author === (author ?? write.author)) applyInPlace(view, write.preview);
      }
      this.#views.set(author, { over: data, view });
    }
    return this.#views.get(author)!.view;
  }

  add(write: QueuedWrite): void {
    const { assigns, author, preview } = write;
    if (assigns) this.#writes.delete(this.#lastAssignments.get(assigns)!);
    // Any other write may depend on what was assigned before it.
    if (!assigns || write.isOrdered) this.#lastAssignments.clear();
    if (assigns) this.#lastAssignments.set(assigns, write);
    this.#writes.add(write);
    for (const viewer of [author, undefined]) {
      const shown = this.#views.get(viewer);
      if (shown) applyInPlace(shown.view, preview);
    }
  }

  remove(writes: readonly QueuedWrite[]): void {
    for (const write of writes) this.#writes.delete(write);
    if (this.#writes.size === 0) this.#lastAssignments.clear();
    this.#views.clear();
  }
}
