/**
 * One state of several stores' data: how it is joined, and how a change to it is shared out.
 *
 * Each store that holds data also holds its version. A store of single settings may serve several main
 * stores, so when its version rises, its mark lists under `paths` the values that are none of this
 * class's, with the version that they stay at.
 */
import { SettingsError } from '../../base/errors';
import { type Json, jsonEqual } from '../../base/json';
import { OWN_KEY } from '../../stores/reserved';
import {
  applyChanges,
  effectiveChanges,
  NO_DATA,
  type SettingsStore,
  type StoreAddress,
  type StoredChanges,
  type StoredData,
} from '../../stores/store';
import {
  applyPatches,
  changesOf,
  fieldOf,
  isTable,
  type Patch,
  type StoredPath,
  valueAt,
} from '../../values/merge/patches';
import { overlaps } from '../../values/merge/path';
import { versionOf } from '../version';
import type { Reject } from '../write/plan';
import type { Parts, Route, Routing } from './routing';

const byJoined = new WeakMap<StoredData, SplitData>();

export class SplitData {
  readonly joined: StoredData;
  readonly #main: StoredData;
  /** Undefined if the main store is empty. */
  readonly #mainVersion: number | undefined;
  /** The routes whose stores have a value for them. */
  readonly #held: readonly Route[];

  /** @param location For messages. */
  constructor(
    readonly routing: Routing,
    readonly parts: Parts,
    private readonly location: string,
  ) {
    routing.learn(parts);
    this.#main = this.#dataOf(routing.main);
    this.#mainVersion = versionOf(this.#main, location);
    this.#held = routing.routes.filter((route) => this.#valueOf(route) !== undefined);
    const patches: Patch[] = this.#held.map((route) => ({
      path: route.path,
      json: this.#valueOf(route),
    }));
    // With the main data gone, the others still know which migrations they have been through.
    const versions = (this.#mainVersion ? this.behind : this.#held).map((one) =>
      this.#versionAt(one),
    );
    const version = Math.min(...versions);
    if (versions.length > 0)
      patches.push({ path: [OWN_KEY], json: version > 1 ? { version } : undefined });
    this.joined = applyPatches(this.#main, patches);
    byJoined.set(this.joined, this);
  }

  /** Undefined for data from a single store. */
  static of(data: StoredData): SplitData | undefined {
    return byJoined.get(data);
  }

  /** The same, with other data for some stores. */
  with(parts: Parts): SplitData {
    return new SplitData(this.routing, new Map([...this.parts, ...parts]), this.location);
  }

  /** The class's own values that are older than the main store's. */
  get behind(): Route[] {
    return this.#held.filter(
      (route) =>
        this.routing.declared.includes(route) && this.#versionAt(route) < (this.#mainVersion ?? 0),
    );
  }

  /** The versions that the values are of. */
  get versions(): number[] {
    return [this.#mainVersion ?? 1, ...this.#held.map((route) => this.#versionAt(route))];
  }

  /** What the joined data does not show, and a write to one of `paths` would drop. Without them, any write. */
  hidden(paths?: readonly StoredPath[]): Reject[] {
    const isHit = (at: StoredPath): boolean => paths?.some((path) => overlaps(path, at)) ?? true;
    // A value that is left in the main store is kept where its setting is.
    const shadowed = this.#held
      .filter(({ path }) => isHit(path))
      .map(({ path, store }) => ({ path, store, json: valueAt(this.#main, path) }))
      .filter(
        (one): one is Route & Reject =>
          one.json !== undefined && !jsonEqual(one.json, valueAt(this.joined, one.path)),
      );
    return [
      ...shadowed,
      ...this.#obstacles().filter(({ path, store }) =>
        isHit(store === this.routing.main ? path.slice(0, 1) : path),
      ),
    ];
  }

  /** Tells of what stands in a section's place, where no setting can see it. */
  problems(address: StoreAddress): SettingsError[] {
    return this.#obstacles().map(({ path, store }) => {
      const message = `${store.locate(address)}: "${path.join('.')}" is a section, so an object is expected. The stored value is unchanged, and not in use.`;
      return new SettingsError('INVALID_STORED_VALUE', message);
    });
  }

  #obstacles(): (Route & Reject)[] {
    const { main, declared } = this.routing;
    const found = [...declared, ...this.#held.map(({ path }) => ({ path, store: main }))].flatMap(
      ({ path, store }) =>
        path
          .slice(1)
          .map((_, i) => path.slice(0, i + 1))
          .map((above) => ({ path: above, store, json: valueAt(this.#dataOf(store), above)! }))
          .filter(({ json }) => !isTable(json ?? {})),
    );
    return found.filter(
      (one, i) =>
        i ===
        found.findIndex(({ path, store }) => store === one.store && jsonEqual(path, one.path)),
    );
  }

  /** `after`, which steps up to `version` have made of `before`, but for the values that had been through them. */
  sparing(before: StoredData, after: StoredData, version: number): StoredData {
    const isAhead = (route: Route): boolean =>
      this.#held.includes(route) && this.#versionAt(route) >= version;
    const spared = applyPatches(after, patchesFrom(before, this.routing.routes.filter(isAhead)));
    if ((this.#mainVersion ?? 0) < version) return spared;
    const mark = [OWN_KEY, this.#main.get(OWN_KEY)!] as const;
    return applyPatches(
      new Map([...after, ...before, mark]),
      patchesFrom(spared, this.routing.routes),
    );
  }

  /**
   * The share of `changes` that goes to `store`.
   *
   * @param touched The routes whose values the changes are about.
   */
  partFor(store: SettingsStore, changes: StoredChanges, touched: readonly Route[]): StoredChanges {
    const { main, routes, declared } = this.routing;
    const own = this.#dataOf(store);
    const after = applyChanges(this.joined, changes);
    const concerned = touched.filter((route) => route.store === store);
    const part =
      store === main
        ? new Map([
            ...changes,
            ...changesOf(
              after,
              patchesFrom(
                own,
                routes.filter(({ path }) => changes.has(path[0]!)),
              ),
            ),
          ])
        : effectiveChanges(own, changesOf(own, patchesFrom(after, concerned)));
    const mark = after.get(OWN_KEY);
    const holdsData = own.size > 0 || [...part.values()].some((json) => json !== undefined);
    if (!isTable(mark) || !holdsData || (part.size === 0 && !changes.has(OWN_KEY))) return part;

    const others = this.#held
      .filter(
        (route) => route.store === store && !declared.includes(route) && !concerned.includes(route),
      )
      .map(
        (route) =>
          [JSON.stringify(route.path), this.#listed(route) ?? this.#markOf(store)] as const,
      )
      .filter(([, version]) => version !== mark.version);
    return new Map(part).set(
      OWN_KEY,
      others.length > 0 ? { ...mark, paths: Object.fromEntries(others) } : mark,
    );
  }

  /** A migration that changes none of a store's values leaves its mark behind that of the main store. */
  #versionAt(route: Route): number {
    return this.#listed(route) ?? Math.max(this.#markOf(route.store), this.#mainVersion ?? 1);
  }

  #listed({ store, path }: Route): number | undefined {
    const version = fieldOf(valueAt(this.#dataOf(store), [OWN_KEY, 'paths']), JSON.stringify(path));
    return typeof version === 'number' ? version : undefined;
  }

  #markOf(store: SettingsStore): number {
    return versionOf(this.#dataOf(store), this.location) ?? 1;
  }

  #valueOf({ store, path }: Route): Json | undefined {
    return valueAt(this.#dataOf(store), path);
  }

  #dataOf(store: SettingsStore): StoredData {
    return this.parts.get(store) ?? NO_DATA;
  }
}

function patchesFrom(data: StoredData, routes: readonly Route[]): Patch[] {
  return routes.map(({ path }) => ({ path, json: valueAt(data, path) }));
}
