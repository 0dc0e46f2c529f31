/** Which store holds which stored path, and how their data is joined and a change is shared out. */
import { type Json, jsonEqual } from '../../base/json';
import { OWN_KEY, RESERVED_KEYS } from '../../stores/reserved';
import {
  applyChanges,
  effectiveChanges,
  NO_DATA,
  type SettingsStore,
  type StoredChanges,
  type StoredData,
} from '../../stores/store';
import {
  applyPatches,
  changesOf,
  isTable,
  type Patch,
  type StoredPath,
  startsWith,
  valueAt,
} from '../../values/merge/patches';

/** A path of stored keys, and the store that holds what is there. */
export interface Route {
  readonly path: StoredPath;
  readonly store: SettingsStore;
}

/** The data of each store. */
export type Parts = Map<SettingsStore, StoredData>;

export class Routing {
  readonly others: readonly SettingsStore[];
  /** Those declared, and one for each value in another store that no setting has, which a migration may want. */
  readonly routes: Route[];

  /** @param declaredKeys The top-level keys that the class reads. */
  constructor(
    readonly main: SettingsStore,
    readonly declared: readonly Route[],
    private readonly declaredKeys: ReadonlySet<string>,
  ) {
    this.routes = [...declared];
    this.others = [...new Set(declared.map(({ store }) => store))];
  }

  storeOf(path: readonly unknown[]): SettingsStore {
    return this.routes.find((route) => startsWith(path, route.path))?.store ?? this.main;
  }

  /** Adds routes for what `store` holds beside the declared settings, unless the main store has it too. */
  learn(store: SettingsStore, parts: Parts): void {
    const visit = (path: StoredPath, json: Json): void => {
      if (this.storeOf(path) !== this.main || RESERVED_KEYS.includes(path[0]!)) return;
      const isInMain = valueAt(parts.get(this.main) ?? NO_DATA, path) !== undefined;
      const isDeclared = path.length === 1 && this.declaredKeys.has(path[0]!);
      const isShared =
        isInMain || isDeclared || this.routes.some((route) => startsWith(route.path, path));
      if (!isShared) this.routes.push({ path, store });
      else if (isTable(json))
        for (const [key, field] of Object.entries(json)) visit([...path, key], field);
    };
    for (const [key, json] of parts.get(store)!) visit([key], json);
  }

  merge(parts: Parts): StoredData {
    const main = parts.get(this.main) ?? NO_DATA;
    // What stands in a section's place in the main store must show, or a write would drop it unseen.
    const isBlocked = (path: StoredPath): boolean =>
      path.slice(1).some((_, i) => !isTable(valueAt(main, path.slice(0, i + 1)) ?? {}));
    const patches = this.routes
      .map(({ path, store }): Patch => ({ path, json: valueAt(parts.get(store) ?? NO_DATA, path) }))
      .filter(({ path, json }) => json !== undefined && !isBlocked(path));
    // With the main data gone, the others still know which migrations they have been through.
    const version =
      main.size === 0 && this.others.map((store) => parts.get(store)?.get(OWN_KEY)).find(Boolean);
    if (version) patches.push({ path: [OWN_KEY], json: version });
    return applyPatches(main, patches);
  }

  /**
   * The share of `changes` that goes to `store`. Each store that holds data also holds its version.
   *
   * @param touched The routes whose values the changes are about.
   */
  partFor(
    store: SettingsStore,
    parts: Parts,
    changes: StoredChanges,
    touched: readonly Route[],
  ): StoredChanges {
    const own = parts.get(store) ?? NO_DATA;
    const after = applyChanges(this.merge(parts), changes);
    const version = after.get(OWN_KEY);
    const from = (data: StoredData, routes: readonly Route[]): Patch[] =>
      routes.map(({ path }) => ({ path, json: valueAt(data, path) }));
    const isMigration = version !== undefined && changes.has(OWN_KEY);

    let part: StoredChanges = NO_DATA;
    if (store === this.main) {
      const inside = this.routes.filter(({ path }) => changes.has(path[0]!));
      part = new Map([...changes, ...changesOf(after, from(own, inside))]);
    } else if (!(
      isMigration &&
      parts.get(this.main)!.size > 0 &&
      jsonEqual(own.get(OWN_KEY), version)
    )) {
      // A store that has been through a migration is left alone, as when only the main file is restored.
      const routes = touched.filter((route) => route.store === store);
      part = effectiveChanges(own, changesOf(own, from(after, routes)));
    }
    const holdsData = own.size > 0 || [...part.values()].some((json) => json !== undefined);
    const isStamped = version !== undefined && holdsData && (part.size > 0 || isMigration);
    return isStamped ? new Map(part).set(OWN_KEY, version) : part;
  }
}
