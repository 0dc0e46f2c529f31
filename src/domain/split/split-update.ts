/**
 * One write to several stores.
 *
 * An update function on synchronous stores runs under all their locks at once. Any other write goes to
 * the main store first, and asks no store that it does not concern: a keychain is slow, and may be
 * locked. If a later store has changed since it was read, the write is worked out again; where that
 * alters what is already written, all is put back and it starts over. The same is done, as far as the
 * stores allow, if one of them fails.
 */
import { OWN_KEY } from '../../stores/reserved';
import { neverEmptied } from '../version';
import { scrubListOf } from '../write/plan';
import { SplitData } from './split-data';
import { codeOf, SettingsStoreError } from '../../base/errors';
import { jsonEqual } from '../../base/json';
import { runResumable, type Resumable, wait } from '../../base/resumable';
import {
  changesBetween,
  effectiveChanges,
  NO_DATA,
  type SettingsStore,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
} from '../../stores/store';
import { changesOf, type StoredPath, valueAt } from '../../values/merge/patches';
import { overlaps } from '../../values/merge/path';
import type { Parts, Route, Routing } from './routing';

export interface UpdateContext extends StoreContext {
  /** The change is a user's function, which may depend on any value. */
  readonly readsAll?: boolean;
  /** The paths that the latest result of the change is about. Without it: its whole top-level keys. */
  readonly paths?: () => readonly StoredPath[];
  /** For a renamed domain: the version that a store keeps when its last value goes. */
  readonly lastMark?: number;
}

export type Change = (current: StoredData) => StoredChanges;

class OthersNeeded extends Error {}
class Conflict extends Error {}

const MAX_TRIES = 50;

export class SplitUpdate {
  /** The data that `#changes` were worked out for. */
  #basis: SplitData | undefined;
  #changes: StoredChanges = NO_DATA;
  #touched: readonly Route[] = [];
  /** What takes back each write so far, the latest first. */
  #undo: [SettingsStore, StoredChanges][] = [];

  /** @param seen What each store last gave. It is kept up to date. */
  constructor(
    private readonly routing: Routing,
    private readonly seen: Parts,
    private readonly address: StoreAddress,
    private readonly change: Change,
    private readonly context: UpdateContext,
  ) {}

  /** @param readOthers Brings `seen` up to date for all but the main store. */
  *run(readOthers: () => Resumable<unknown>): Resumable<void> {
    for (let tries = 1; ; tries++) {
      try {
        if (!this.#tryUnderAllLocks()) yield* this.#oneByOne(readOthers);
        return yield* this.#leaveMain();
      } catch (error) {
        const isUndone = yield* this.#takeBack();
        if (!(error instanceof Conflict)) throw error;
        if (isUndone && tries < MAX_TRIES) continue;
        const location = this.routing.main.locate(this.address);
        const outcome = isUndone
          ? 'Nothing was changed'
          : 'The part in this store could not be taken back';
        throw new SettingsStoreError(
          'WRITE_FAILED',
          `${location}: another writer came between the parts of an update to several stores. ${outcome}. Keep settings that change together in one store.`,
        );
      }
    }
  }

  #tryUnderAllLocks(): boolean {
    const { routing, address, seen } = this;
    const stores = [routing.main, ...routing.others];
    if (!this.context.readsAll || stores.some((store) => store.async)) return false;
    const lock = ([store, ...rest]: readonly SettingsStore[]): void => {
      const part: Change = (current) => {
        seen.set(store!, current);
        if (rest.length > 0) lock(rest);
        else this.#compute(new Map(seen));
        return this.#partFor(store!);
      };
      void runResumable(this.#write(store!, part));
    };
    try {
      // In one order for all, so that no two processes can each hold what the other waits for.
      lock(stores.sort((a, b) => (a.locate(address) < b.locate(address) ? -1 : 1)));
      return true;
    } catch (error) {
      if (this.#basis || codeOf(error) === 'LOCK_TIMEOUT') throw error;
      // A store is not to be had. The function may not need it.
      return false;
    }
  }

  *#oneByOne(readOthers: () => Resumable<unknown>): Resumable<void> {
    const { routing, seen } = this;
    const writeMain = (mayTouchOthers: boolean): Resumable<void> =>
      this.#write(routing.main, (current) => {
        this.#compute(new Map(seen).set(routing.main, current));
        if (!mayTouchOthers && this.#touched.length > 0) throw new OthersNeeded();
        return this.#partFor(routing.main);
      });
    try {
      if (this.context.readsAll) yield* readOthers();
    } catch {
      // If the function changes that store, the read below fails for the same reason.
    }
    try {
      if (seen.has(routing.main)) return yield* writeMain(false);
    } catch (error) {
      if (!(error instanceof OthersNeeded)) throw error;
    }
    yield* readOthers();
    yield* writeMain(true);
    const written = [routing.main];
    for (const store of routing.others) {
      if (this.#partFor(store).size > 0) {
        yield* this.#write(store, (current) => this.#partOnNewer(store, current, written));
      }
      written.push(store);
    }
  }

  #partOnNewer(
    store: SettingsStore,
    current: StoredData,
    written: readonly SettingsStore[],
  ): StoredChanges {
    if (changesBetween(this.#basis!.parts.get(store)!, current).size > 0) {
      const before = written.map((one) => this.#partFor(one));
      this.#compute(new Map(this.#basis!.parts).set(store, current));
      if (written.some((one, i) => !areSame(before[i]!, this.#partFor(one)))) throw new Conflict();
    }
    return this.#partFor(store);
  }

  /** A value from before its setting had a store of its own leaves the main store with its next save. */
  *#leaveMain(): Resumable<void> {
    const { main } = this.routing;
    const left = this.#touched
      .map(({ path }) => ({ path, json: valueAt(this.seen.get(main)!, path) }))
      .filter(({ json }) => json !== undefined);
    const removals = left.map(({ path }) => ({ path, json: undefined }));
    if (left.length > 0)
      yield* this.#write(main, (now) => changesOf(now, removals), scrubListOf(left));
  }

  #compute(parts: Parts): void {
    const { routing } = this;
    const basis = (this.#basis = new SplitData(routing, parts, routing.main.locate(this.address)));
    this.#changes = this.change(basis.joined);
    const paths = this.context.paths?.() ?? [...this.#changes.keys()].map((key) => [key]);
    const raised = this.#changes.has(OWN_KEY) ? basis.behind : [];
    this.#touched = routing.routes.filter(
      (route) => raised.includes(route) || paths.some((path) => overlaps(path, route.path)),
    );
  }

  #partFor(store: SettingsStore): StoredChanges {
    return this.#basis!.partFor(store, this.#changes, this.#touched);
  }

  *#write(store: SettingsStore, part: Change, scrub = this.context.scrub): Resumable<void> {
    const { seen, address, context } = this;
    let back: StoredChanges = NO_DATA;
    const recording: Change = (current) => {
      const changes = context.lastMark
        ? neverEmptied(part(current), current, context.lastMark)
        : part(current);
      back = new Map(
        [...effectiveChanges(current, changes).keys()].map((key) => [key, current.get(key)]),
      );
      return changes;
    };
    const previous = seen.get(store);
    seen.set(store, yield* wait(store.update(address, recording, { ...context, scrub, previous })));
    if (back.size > 0) this.#undo.unshift([store, back]);
  }

  /** False if a store failed, or another writer has built on what was written. */
  *#takeBack(): Resumable<boolean> {
    let isWhole = true;
    for (const [store, back] of this.#undo.splice(0)) {
      const ours = this.seen.get(store)!;
      const change: Change = (now) => {
        const untouched = [...back].filter(([key]) => jsonEqual(now.get(key), ours.get(key)));
        isWhole &&= untouched.length === back.size;
        return new Map(untouched);
      };
      try {
        this.seen.set(store, yield* wait(store.update(this.address, change)));
      } catch {
        isWhole = false;
      }
    }
    return isWhole;
  }
}

function areSame(a: StoredChanges, b: StoredChanges): boolean {
  return (
    a.size === b.size && [...a].every(([key, json]) => b.has(key) && jsonEqual(json, b.get(key)))
  );
}
