/**
 * Keeps stored values that a box could not use, before a write replaces them. They go to the domain
 * `<domain>.rejected` of the store that held them, as `{ "db.port": [{ "at": <time>, "value": ... }] }`.
 */
import { codeOf } from '../errors';
import { isJsonObject, type Json, jsonEqual } from '../json';
import { type Steps, wait } from '../steps';
import type { SettingsStore, StoreContext, StoredChanges, StoredData } from '../stores/store';
import type { Reject } from './patches';
import { SplitStore } from './split-store';
import { companionOf, type Storage } from './storage';

/** For each setting. Older ones give way. */
const MAX_KEPT = 10;

export function* setAside(
  storage: Storage,
  rejects: readonly Reject[],
  { report, background }: StoreContext,
): Steps<void> {
  const at = new Date().toISOString();
  for (const store of new Set(rejects.map(({ path }) => storeOf(storage, path)))) {
    const own = rejects.filter((one) => storeOf(storage, one.path) === store);
    let limit = MAX_KEPT;
    const change = (current: StoredData): StoredChanges => {
      const changes = new Map<string, Json>();
      for (const { path, json, seal } of own) {
        const key = path.join('.');
        const others = [changes.get(key) ?? current.get(key) ?? []]
          .flat()
          .filter((entry: Json) => !(isJsonObject(entry) && jsonEqual(entry.value, json)));
        changes.set(key, [...others, { at, value: seal?.() ?? json }].slice(-limit));
      }
      return changes;
    };
    for (; ; limit--) {
      try {
        yield* wait(store.update(companionOf(storage, 'rejected'), change, { report, background }));
        break;
      } catch (error) {
        // A keychain's entry holds little.
        if (codeOf(error) !== 'LIMIT_EXCEEDED' || limit === 1) throw error;
      }
    }
  }
}

function storeOf({ store }: Storage, path: readonly string[]): SettingsStore {
  return store instanceof SplitStore ? store.routing.storeOf(path) : store;
}
