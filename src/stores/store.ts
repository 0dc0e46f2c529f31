import type { SettingsError } from '../base/errors';
import { type Json, jsonEqual } from '../base/json';

/**
 * A set of domains.
 *
 * @example
 * const scope: StoreScope = { suite: 'work' };
 */
export interface StoreScope {
  /**
   * The `appName` option. It is set only if the app chose one.
   *
   * @example
   * await store.list({ appName: 'my-app' });
   */
  readonly appName?: string;
  /**
   * The `suite` option.
   *
   * @example
   * await store.list({ suite: 'work' });
   */
  readonly suite?: string;
}

/**
 * Names the storage of one box. Addresses that differ in `suite` or `domain` never share data.
 *
 * @example
 * const address: StoreAddress = { domain: 'config', suite: 'work' };
 */
export interface StoreAddress extends StoreScope {
  /**
   * The `domain` option, or else the name of the class.
   *
   * @example
   * await store.read({ domain: 'AppSettings' });
   */
  readonly domain: string;
}

/**
 * A domain's keys and values. Once handed out, it never changes.
 *
 * @example
 * const data: StoredData = new Map([['port', 8080]]);
 */
export type StoredData = ReadonlyMap<string, Json>;

/**
 * Keys to change. `undefined` deletes a key.
 *
 * @example
 * const changes: StoredChanges = new Map([['port', 8080], ['host', undefined]]);
 */
export type StoredChanges = ReadonlyMap<string, Json | undefined>;

/**
 * What a caller tells a store beside the address. A store may ignore all of it.
 *
 * @example
 * store.read(address, { report: (problem) => console.warn(problem.message) });
 */
export interface StoreContext {
  /** What this caller last got for this address, so that unchanged data need not be parsed again. */
  readonly previous?: StoredData;
  /** Takes what went wrong without failing the call, such as a recovered file. */
  readonly report?: (problem: SettingsError) => void;
  /** Plain values, by key, that this update replaces and that must not live on in any copy or log. */
  readonly scrub?: StoredData;
  /**
   * Nobody waits for this call, and it will be made again. A synchronous store that finds another
   * writer's lock should then throw `LOCK_TIMEOUT` at once, and not block the event loop.
   */
  readonly background?: boolean;
  /** The caller never writes here, as with `defaults` and `overrides`. Advice must not count on a save. */
  readonly readOnly?: boolean;
  /** Is the value at this path, which starts with its key, known to be no secret? Only then may a message show it. */
  readonly mayQuote?: (path: readonly (string | number)[]) => boolean;
}

/**
 * Where values live. A store knows domains, keys and JSON, and nothing of classes. Check your own
 * with `describeStoreContract` from `settings-box/testing`.
 *
 * @example
 * class S3Store implements SettingsStore { ... }
 * const config = await Config.open({ store: new S3Store() });
 */
export interface SettingsStore {
  /**
   * True if `read`, `update`, `remove` and `list` return promises. Boxes then need `open`.
   *
   * @example
   * const config = store.async ? await Config.open({ store }) : new Config({ store });
   */
  readonly async?: boolean;

  /**
   * Says where a domain, or one of its keys, is kept. Shown in messages, so it holds no password.
   *
   * @param path The further steps to a field inside the key's value.
   *
   * @example
   * store.locate({ domain: 'config' }, 'port'); // '/etc/app/config.json, line 3'
   */
  locate(address: StoreAddress, key?: string, path?: readonly (string | number)[]): string;

  /**
   * The whole domain; empty if it does not exist. Creates nothing.
   *
   * @example
   * const port = (await store.read({ domain: 'config' })).get('port');
   */
  read(address: StoreAddress, context?: StoreContext): StoredData | Promise<StoredData>;

  /**
   * Calls `change` with the newest data and applies the result, with no other write in between.
   * Returns the data after it. `change` may be called again after a conflict. If it throws,
   * nothing is written and its error comes out as it is.
   *
   * @example
   * await store.update({ domain: 'config' }, () => new Map([['port', 8080]]));
   */
  update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context?: StoreContext,
  ): StoredData | Promise<StoredData>;

  /**
   * Deletes the domain, if it exists.
   *
   * @example
   * await store.remove({ domain: 'config', suite: 'old-tenant' });
   */
  remove(address: StoreAddress): void | Promise<void>;

  /**
   * The names of the domains that hold data, sorted.
   *
   * @example
   * await store.list({ suite: 'work' }); // ['config', 'window']
   */
  list?(scope: StoreScope): string[] | Promise<string[]>;

  /**
   * Calls `onChange` whenever the domain may have changed; the caller then reads. It must not keep
   * the process alive. Returns the function that stops it.
   *
   * @example
   * const stop = store.watch({ domain: 'config' }, () => console.log('changed'));
   */
  watch?(address: StoreAddress, onChange: () => void): () => void;
}

/** A store that answers at once. */
export interface SyncSettingsStore extends SettingsStore {
  read(address: StoreAddress, context?: StoreContext): StoredData;
  update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context?: StoreContext,
  ): StoredData;
  remove(address: StoreAddress): void;
}

export const NO_DATA: StoredData = new Map();

/** The changes that would make a difference to `current`. */
export function effectiveChanges(current: StoredData, changes: StoredChanges): StoredChanges {
  const effective = new Map<string, Json | undefined>();
  changes.forEach((value, key) => {
    if (!jsonEqual(current.get(key), value)) effective.set(key, value);
  });
  return effective;
}

/** A copy of `current` with the changes made. */
export function applyChanges(current: StoredData, changes: StoredChanges): StoredData {
  // Runs in every write, and is a third faster than `new Map(current)`.
  const next = new Map<string, Json>();
  current.forEach((value, key) => next.set(key, value));
  changes.forEach((value, key) => (value === undefined ? next.delete(key) : next.set(key, value)));
  return next;
}

/** The changes that turn `before` into `after`. */
export function changesBetween(before: StoredData, after: StoredData): StoredChanges {
  const changes = new Map<string, Json | undefined>(effectiveChanges(before, after));
  for (const key of before.keys()) if (!after.has(key)) changes.set(key, undefined);
  return changes;
}
