/**
 * Shows a box one store where some settings have a `store` of their own.
 *
 * A write that concerns only the main store asks no other: a keychain is slow, and may be locked.
 * Otherwise the main store goes first, and each later store works out its part again if its data has
 * changed since it was read. An update function on synchronous stores runs under all their locks at
 * once. If one store fails, those already written are put back as far as they allow.
 */
import { type Json, jsonEqual } from '../json';
import { OWN_KEY, RESERVED_KEYS } from '../schema/setting';
import { runSteps, type Steps, wait } from '../steps';
import {
  applyChanges,
  changesBetween,
  effectiveChanges,
  NO_DATA,
  type SettingsStore,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
} from '../stores/store';
import { changesOf, type Patch, scrubListOf, valueAt } from './patches';

/** A path of stored keys, and the store that holds what is there. */
export interface Route {
  readonly path: readonly string[];
  readonly store: SettingsStore;
}

export interface UpdateContext extends StoreContext {
  /** The change is a user's function, which may depend on any value. */
  readonly readsAll?: boolean;
}

type Change = (current: StoredData) => StoredChanges;
/** The data of each store. */
type Parts = Map<SettingsStore, StoredData>;

class OthersNeeded extends Error {}

export class SplitStore implements SettingsStore {
  readonly async: boolean;
  readonly #others: readonly SettingsStore[];
  /** Those given, and one for each undeclared key of another store, which a migration may want. */
  readonly #routes: Route[];
  /** What each store last gave, by domain. */
  readonly #seen = new Map<string, Parts>();

  /** @param declaredKeys The top-level keys that the class reads. */
  constructor(
    private readonly main: SettingsStore,
    readonly routes: readonly Route[],
    private readonly declaredKeys: ReadonlySet<string>,
  ) {
    this.#routes = [...routes];
    this.#others = [...new Set(routes.map(({ store }) => store))];
    this.async = [main, ...this.#others].some((store) => store.async);
  }

  locate(address: StoreAddress, key?: string, rest: readonly (string | number)[] = []): string {
    return this.storeOf([key, ...rest]).locate(address, key, rest);
  }

  storeOf(steps: readonly unknown[]): SettingsStore {
    return (
      this.#routes.find(({ path }) => path.every((step, i) => step === steps[i]))?.store ??
      this.main
    );
  }

  read(address: StoreAddress, context: StoreContext = {}): StoredData | Promise<StoredData> {
    return runSteps(this.#read([this.main, ...this.#others], address, context));
  }

  update(
    address: StoreAddress,
    change: Change,
    context: UpdateContext = {},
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
      const previous = context.previous && seen.get(store);
      seen.set(store, yield* wait(store.read(address, { ...context, previous })));
      for (const key of store === this.main ? [] : seen.get(store)!.keys()) {
        const isClaimed =
          this.declaredKeys.has(key) ||
          RESERVED_KEYS.includes(key) ||
          seen.get(this.main)?.has(key);
        if (!isClaimed && !this.#routes.some(({ path }) => path[0] === key)) {
          this.#routes.push({ path: [key], store });
        }
      }
    }
    return this.#merge(seen);
  }

  *#update(address: StoreAddress, change: Change, context: UpdateContext): Steps<StoredData> {
    const seen = this.#seenAt(address);
    const undo: [SettingsStore, StoredChanges][] = [];
    const write = function* (
      store: SettingsStore,
      part: Change,
      scrub = context.scrub,
    ): Steps<void> {
      let back: StoredChanges = NO_DATA;
      const recording: Change = (current) => {
        const changes = part(current);
        back = new Map(
          [...effectiveChanges(current, changes).keys()].map((key) => [key, current.get(key)]),
        );
        return changes;
      };
      const previous = seen.get(store);
      seen.set(
        store,
        yield* wait(store.update(address, recording, { ...context, scrub, previous })),
      );
      if (back.size > 0) undo.unshift([store, back]);
    };

    /** The data that `changes` were worked out for. */
    let basis: Parts = new Map();
    let changes: StoredChanges = NO_DATA;
    const compute = (parts: Parts): void => {
      changes = change(this.#merge((basis = parts)));
    };
    const touched = (): Route[] => this.#routes.filter(({ path }) => changes.has(path[0]!));
    const writeMain = (mayTouchOthers: boolean): Steps<void> =>
      write(this.main, (current) => {
        if (!mayTouchOthers && !seen.has(this.main)) throw new OthersNeeded();
        compute(new Map(seen).set(this.main, current));
        if (!mayTouchOthers && touched().length > 0) throw new OthersNeeded();
        return this.#partFor(this.main, basis, changes);
      });
    const writeUnderLocks = ([store, ...rest]: readonly SettingsStore[]): void =>
      void runSteps(
        write(store!, (current) => {
          seen.set(store!, current);
          if (rest.length > 0) writeUnderLocks(rest);
          else compute(new Map(seen));
          return this.#partFor(store!, basis, changes);
        }),
      );

    try {
      if (context.readsAll) yield* this.#read(this.#others, address, context);
    } catch {
      // If the function needs that store, the write below fails for the same reason.
    }
    try {
      yield* writeMain(false);
      return this.#merge(seen);
    } catch (error) {
      if (!(error instanceof OthersNeeded)) throw error;
    }
    try {
      yield* this.#read(this.#others, address, context);
      if (context.readsAll && !this.async) {
        // In one order for all, so that no two processes can each hold what the other waits for.
        const byPlace = (a: SettingsStore, b: SettingsStore): number =>
          a.locate(address) < b.locate(address) ? -1 : 1;
        writeUnderLocks([this.main, ...this.#others].sort(byPlace));
      } else {
        yield* writeMain(true);
        for (const store of this.#others) {
          if (this.#partFor(store, basis, changes).size === 0) continue;
          yield* write(store, (current) => {
            if (changesBetween(basis.get(store)!, current).size > 0)
              compute(new Map(basis).set(store, current));
            return this.#partFor(store, basis, changes);
          });
        }
      }
      // A value from before its setting had a store of its own leaves the main store now.
      const left = touched().filter(
        ({ path }) => valueAt(seen.get(this.main)!, path) !== undefined,
      );
      const scrub = scrubListOf(
        left.map(({ path }) => ({ path, json: valueAt(seen.get(this.main)!, path) })),
      );
      const removals = left.map(({ path }) => ({ path, json: undefined }));
      if (left.length > 0) yield* write(this.main, (now) => changesOf(now, removals), scrub);
    } catch (error) {
      for (const [store, back] of undo) {
        try {
          // Whatever another writer has changed since is theirs.
          const isOurs = (now: StoredData, key: string): boolean =>
            jsonEqual(now.get(key), seen.get(store)!.get(key));
          seen.set(
            store,
            yield* wait(
              store.update(
                address,
                (now) => new Map([...back].filter(([key]) => isOurs(now, key))),
              ),
            ),
          );
        } catch {
          // The first error is the one to tell.
        }
      }
      throw error;
    }
    return this.#merge(seen);
  }

  /** The share of `changes` that goes to `store`. Each store that holds data also holds its version. */
  #partFor(store: SettingsStore, parts: Parts, changes: StoredChanges): StoredChanges {
    const own = parts.get(store) ?? NO_DATA;
    const after = applyChanges(this.#merge(parts), changes);
    const touched = this.#routes.filter(({ path }) => changes.has(path[0]!));
    const from = (data: StoredData, routes: Route[]): Patch[] =>
      routes.map(({ path }) => ({ path, json: valueAt(data, path) }));
    const version = after.get(OWN_KEY);
    // A migration leaves alone a store that has been through it, as when only the main file is restored.
    const isMigrated =
      version !== undefined &&
      changes.has(OWN_KEY) &&
      parts.get(this.main)!.size > 0 &&
      jsonEqual(own.get(OWN_KEY), version);
    const part = new Map(
      store === this.main
        ? [...changes, ...changesOf(after, from(own, touched))]
        : effectiveChanges(
            own,
            changesOf(
              own,
              isMigrated
                ? []
                : from(
                    after,
                    touched.filter((route) => route.store === store),
                  ),
            ),
          ),
    );
    const holdsData = own.size > 0 || [...part.values()].some((json) => json !== undefined);
    const isWritten = part.size > 0 || changes.has(OWN_KEY);
    if (version !== undefined && holdsData && isWritten) part.set(OWN_KEY, version);
    return part;
  }

  #merge(parts: Parts): StoredData {
    const main = parts.get(this.main) ?? NO_DATA;
    const patches = this.#routes
      .map(({ path, store }): Patch => ({ path, json: valueAt(parts.get(store) ?? NO_DATA, path) }))
      .filter(({ json }) => json !== undefined);
    // With the main data gone, the others still know which migrations they have been through.
    const versions =
      main.size > 0 ? [] : this.#others.map((store) => parts.get(store)?.get(OWN_KEY));
    const version: Json | undefined = versions.find(Boolean);
    if (version) patches.push({ path: [OWN_KEY], json: version });
    return applyChanges(main, changesOf(main, patches));
  }

  #seenAt({ domain }: StoreAddress): Parts {
    if (!this.#seen.has(domain)) this.#seen.set(domain, new Map());
    return this.#seen.get(domain)!;
  }
}
