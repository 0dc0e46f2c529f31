/**
 * One state of several stores' data: how it is joined, and how a change to it is shared out.
 *
 * Each store that holds data also holds its version. A store of single settings may serve several main
 * stores, so when its version rises, its mark lists under `paths` the values that are none of this
 * class's, with the version that they stay at.
 */
import { type Json, jsonEqual } from '../../base/json';
import { OWN_KEY } from '../../stores/reserved';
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
  fieldOf,
  isTable,
  type Patch,
  type StoredPath,
  valueAt,
} from '../../values/merge/patches';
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
    // What stands in a section's place in the main store must show, or a write would drop it unseen.
    const patches: Patch[] = this.#held
      .filter(({ path }) => !obstacleIn(this.#main, path))
      .map((route) => ({ path: route.path, json: this.#valueOf(route) }));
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

  /** What the joined data does not show, and a write to `route` would drop. It is kept in the route's store. */
  hiddenAt({ path, store }: Route): Reject[] {
    const shown = valueAt(this.joined, path);
    const own = this.#dataOf(store);
    const values = [own, this.#main].map((data) => ({ path, json: valueAt(data, path) }));
    return [...values, obstacleIn(own, path)].flatMap((one) =>
      one?.json === undefined || jsonEqual(one.json, shown)
        ? []
        : { ...one, json: one.json, store },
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

/** What stands in the place of a section on the way to `path`. */
function obstacleIn(data: StoredData, path: StoredPath): Patch | undefined {
  return path
    .slice(1)
    .map((_, i) => ({ path: path.slice(0, i + 1), json: valueAt(data, path.slice(0, i + 1)) }))
    .find(({ json }) => !isTable(json ?? {}));
}
