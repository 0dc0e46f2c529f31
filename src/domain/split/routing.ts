/** Which store holds which stored path. */
import type { Json } from '../../base/json';
import { RESERVED_KEYS } from '../../stores/reserved';
import { NO_DATA, type SettingsStore, type StoredData } from '../../stores/store';
import { isTable, type StoredPath, valueAt } from '../../values/merge/patches';
import { startsWith } from '../../values/merge/path';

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

  /** Adds routes for what the other stores hold beside the declared settings, unless the main store has it too. */
  learn(parts: Parts): void {
    const visit = (store: SettingsStore, path: StoredPath, json: Json): void => {
      if (this.storeOf(path) !== this.main || RESERVED_KEYS.includes(path[0]!)) return;
      const isInMain = valueAt(parts.get(this.main) ?? NO_DATA, path) !== undefined;
      const isDeclared = path.length === 1 && this.declaredKeys.has(path[0]!);
      const isSpread =
        isTable(json) &&
        this.others.some(
          (other) => other !== store && valueAt(parts.get(other) ?? NO_DATA, path) !== undefined,
        );
      const isShared =
        isInMain ||
        isDeclared ||
        isSpread ||
        this.routes.some((route) => startsWith(route.path, path));
      if (!isShared) this.routes.push({ path, store });
      else if (isTable(json))
        for (const [key, field] of Object.entries(json)) visit(store, [...path, key], field);
    };
    for (const store of this.others)
      parts.get(store)?.forEach((json, key) => visit(store, [key], json));
  }
}
