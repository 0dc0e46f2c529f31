import { setTimeout as pause } from 'node:timers/promises';
import { SettingsError, SettingsStoreError, warn } from '../../base/errors';
import { checkOptionNames } from '../../base/option-checks';
import type {
  SettingsStore,
  StoreAddress,
  StoreContext,
  StoredChanges,
  StoredData,
  StoreScope,
} from '../store';
import { keepRejected } from '../rejected';
import { rejectedAddress } from '../reserved';
import { addressPath, domainNames, parseRows, planRows } from '../text';
import { timeoutOf } from '../timeout';
import { adapt, keyPrefixOf, type RedisClient } from './client';
import { type Hash, Hashes, rowsOf } from './hashes';
import { Subscriber } from './subscriber';
import { adoptUnprefixed } from './unprefixed';

export type { RedisClient };

/** A write gives up only after this many conflicts, however short the timeout is. */
const MIN_ATTEMPTS = 50;

/** Options of `new RedisStore()`. */
export interface RedisStoreOptions {
  /**
   * Starts every key and the channel's name, after the client's own `keyPrefix`. Default:
   * `'settings-box:'`.
   *
   * @example
   * new RedisStore(client, { prefix: 'billing:settings:' });
   */
  prefix?: string;
  /**
   * Milliseconds to wait for an answer, or for a turn among other writers. Default: 3,000.
   *
   * @example
   * new RedisStore(client, { timeout: 10_000 });
   */
  timeout?: number;
}

/**
 * Shares settings among replicas. Boxes read from memory, and hear of changes at once.
 *
 * @example
 * const client = await createClient({ url }).on('error', console.error).connect();
 * const config = await ServiceConfig.open({ store: new RedisStore(client) });
 */
export class RedisStore implements SettingsStore {
  /** Redis answers with promises, so a box on this store needs `open`. */
  readonly async = true;
  readonly #hashes: Hashes;
  readonly #subscriber: Subscriber;
  readonly #keyPrefix: string;
  /** The client's prefix, and then our own. */
  readonly #prefix: string;
  readonly #timeout: number;
  /** Keys for which we have already looked for data without the client's prefix. */
  readonly #checkedForUnprefixed = new Set<string>();

  /**
   * Takes a connected client, which stays the app's to close.
   *
   * @example
   * const store = new RedisStore(await createClient({ url }).connect());
   */
  constructor(client: RedisClient, options: RedisStoreOptions = {}) {
    const redis = adapt(client);
    checkOptionNames('RedisStore', options, ['prefix', 'timeout']);
    const { prefix = 'settings-box:' } = options;
    if (typeof prefix !== 'string') {
      throw new SettingsError('INVALID_OPTION', 'RedisStore: prefix must be text.');
    }
    this.#keyPrefix = keyPrefixOf(redis);
    this.#prefix = this.#keyPrefix + prefix;
    this.#timeout = timeoutOf('RedisStore', options.timeout);
    const channel = `${this.#prefix}changes`;
    this.#hashes = new Hashes(redis, channel, this.#timeout);
    this.#subscriber = new Subscriber(redis, channel);
  }

  /** The server, without credentials, followed by the hash's key. @inheritDoc */
  locate(address: StoreAddress): string {
    return this.#hashes.locate(this.#keyOf(address));
  }

  /** A field that does not hold JSON is reported and left out. @inheritDoc */
  async read(address: StoreAddress, context: StoreContext = {}): Promise<StoredData> {
    const hash = await this.#readHash(address, context);
    const problem = this.#subscriber.takeProblem();
    if (problem) (context.report ?? warn)(problem);
    return parseRows(rowsOf(hash), this.locate(address), context);
  }

  /**
   * Writes only if nobody else has since the read, and otherwise starts again. A write whose answer
   * is lost may have been made, but never twice.
   *
   * @inheritDoc
   */
  async update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): Promise<StoredData> {
    const deadline = performance.now() + this.#timeout;
    for (let attempt = 1; ; attempt++) {
      const hash = await this.#readHash(address, context);
      const { data, rows, damaged } = planRows(rowsOf(hash), change, this.locate(address), context);
      if (rows.length === 0) return data;
      if (damaged.length > 0) {
        await this.update(rejectedAddress(address), (old) => keepRejected(old, damaged), context);
      }
      if (await this.#hashes.write(this.#keyOf(address), hash, rows)) return data;
      if (attempt >= MIN_ATTEMPTS && performance.now() > deadline) {
        throw new SettingsStoreError(
          'LOCK_TIMEOUT',
          `${this.locate(address)} was not written: other writers came first ${attempt} times. Try again, or raise the store's timeout.`,
        );
      }
      // A random pause keeps the writers from colliding again.
      await pause(Math.random() * Math.min(attempt, 10));
    }
  }

  /** Deletes the domain's hash. @inheritDoc */
  async remove(address: StoreAddress): Promise<void> {
    // Otherwise the next read would bring in what an earlier release stored without the prefix.
    if (this.#keyPrefix) await this.#readHash(address, {});
    await this.#hashes.remove(this.#keyOf(address));
  }

  /** Scans the keys, on every master of a cluster. @inheritDoc */
  async list(scope: StoreScope): Promise<string[]> {
    const start = this.#keyOf({ ...scope, domain: '' });
    return domainNames(await this.#hashes.keysStartingWith(start), start);
  }

  /**
   * Subscribes on a connection of its own, and also calls every 5 s in case a message was missed.
   *
   * @inheritDoc
   */
  watch(address: StoreAddress, onChange: () => void): () => void {
    return this.#subscriber.add(this.#keyOf(address), onChange);
  }

  #keyOf(address: StoreAddress): string {
    return this.#prefix + addressPath(address);
  }

  async #readHash(address: StoreAddress, { report = warn }: StoreContext): Promise<Hash> {
    const key = this.#keyOf(address);
    const hash = await this.#hashes.read(key);
    if (!this.#keyPrefix || this.#checkedForUnprefixed.has(key)) return hash;
    const isEmpty = hash.size === 0;
    const problem = isEmpty && (await adoptUnprefixed(this.#hashes, this.#keyPrefix, key));
    this.#checkedForUnprefixed.add(key);
    if (problem) report(problem);
    return isEmpty ? this.#hashes.read(key) : hash;
  }
}
