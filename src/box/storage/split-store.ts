/**
 * Shows a box one store where some properties have a `store` of their own.
 *
 * A write is atomic within each store. The main store goes first, since its lock guards the
 * update; if a later store fails, the earlier ones are put back as far as they allow.
 */
import type { Json } from '../../json';
import { runSteps, type Steps, wait } from '../../steps';
import {
  applyChanges,
  effectiveChanges,
  NO_DATA,
  type SettingsStore,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
} from '../../stores/store';

type Change = (current: StoredData) => StoredChanges;

class OthersNeeded extends Error {}

export class SplitStore implements SettingsStore {
  readonly async: boolean;
  readonly #others: readonly SettingsStore[];
  /** What each store last gave, by address. */
  readonly #seen = new WeakMap<StoreAddress, Map<SettingsStore, StoredData>>();

  constructor(
    private readonly main: SettingsStore,
    private readonly routes: ReadonlyMap<string, SettingsStore>,
  ) {
    this.#others = [...new Set(routes.values())];
    this.async = [main, ...this.#others].some((store) => store.async);
  }

  locate(address: StoreAddress, key?: string): string {
    return (this.routes.get(key!) ?? this.main).locate(address, key);
  }

  read(address: StoreAddress, context: StoreContext = {}): StoredData | Promise<StoredData> {
    return runSteps(this.#read([this.main, ...this.#others], address, context));
  }

  update(
    address: StoreAddress,
    change: Change,
    context: StoreContext = {},
  ): StoredData | Promise<StoredData> {
    return runSteps(this.#update(address, change, context));
  }

  remove(address: StoreAddress): void | Promise<void> {
    const removeAll = function* (stores: SettingsStore[]): Steps<void> {
      for (const store of stores) yield* wait(store.remove(address));
    };
    return runSteps(removeAll([this.main, ...this.#others]));
  }

  watch(address: StoreAddress, onChange: () => void): () => void {
    const stops = [this.main, ...this.#others].map((store) => store.watch?.(address, onChange));
    return () => stops.forEach((stop) => stop?.());
  }

  *#read(
    stores: readonly SettingsStore[],
    address: StoreAddress,
    context: StoreContext,
  ): Steps<StoredData> {
    const seen = this.#seenAt(address);
    for (const store of stores) {
      seen.set(store, yield* wait(store.read(address, { ...context, previous: seen.get(store) })));
    }
    return this.#merge(seen.get(this.main) ?? NO_DATA, address);
  }

  *#update(address: StoreAddress, change: Change, context: StoreContext): Steps<StoredData> {
    const seen = this.#seenAt(address);
    const undo: [SettingsStore, StoredChanges][] = [];
    function* write(store: SettingsStore, compute: Change): Steps<void> {
      let back: StoredChanges = new Map();
      const recording: Change = (current) => {
        const part = compute(current);
        back = new Map([...part.keys()].map((key) => [key, current.get(key)]));
        return part;
      };
      const previous = seen.get(store);
      seen.set(store, yield* wait(store.update(address, recording, { ...context, previous })));
      undo.unshift([store, back]);
    }

    let changes: StoredChanges = new Map();
    const partFor = (store: SettingsStore | undefined): StoredChanges =>
      new Map([...changes].filter(([key]) => this.routes.get(key) === store));
    // The other stores are asked only if they are concerned: a keychain is slow, and may be locked.
    let isFresh = false;
    const writeMain = (): Steps<void> =>
      write(this.main, (current) => {
        if (!isFresh && !seen.has(this.main)) throw new OthersNeeded();
        changes = change(this.#merge(current, address));
        const part = partFor(undefined);
        if (!isFresh && part.size < changes.size) throw new OthersNeeded();
        return part;
      });
    try {
      yield* writeMain();
    } catch (error) {
      if (!(error instanceof OthersNeeded)) throw error;
      yield* this.#read(this.#others, address, context);
      isFresh = true;
      yield* writeMain();
    }
    try {
      for (const store of this.#others) {
        const part = effectiveChanges(seen.get(store)!, partFor(store));
        if (part.size > 0) yield* write(store, () => part);
      }
      // A value from before its property had a store of its own leaves the main store now.
      const left = [...seen.get(this.main)!].filter(
        ([key]) => this.routes.has(key) && changes.has(key),
      );
      context = { ...context, scrub: new Map(left) };
      if (left.length > 0)
        yield* write(this.main, () => new Map(left.map(([key]) => [key, undefined])));
    } catch (error) {
      for (const [store, back] of undo) {
        try {
          yield* wait(store.update(address, () => back));
        } catch {
          // The first error is the one to tell.
        }
      }
      throw error;
    }
    return this.#merge(seen.get(this.main)!, address);
  }

  #merge(main: StoredData, address: StoreAddress): StoredData {
    const routed = new Map<string, Json>();
    for (const [key, store] of this.routes) {
      const value = this.#seenAt(address).get(store)?.get(key);
      if (value !== undefined) routed.set(key, value);
    }
    return applyChanges(main, routed);
  }

  #seenAt(address: StoreAddress): Map<SettingsStore, StoredData> {
    if (!this.#seen.has(address)) this.#seen.set(address, new Map());
    return this.#seen.get(address)!;
  }
}
