import { randomUUID } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { checkOptionNames, SettingsError, SettingsStoreError } from '../../errors';
import {
  applyChanges,
  effectiveChanges,
  type SettingsStore,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
  type StoreScope,
} from '../store';
import { addressPath, parseRows } from '../text';
import { type Client, nameOf, type RedisClient, send } from './client';
import { Subscriber } from './subscriber';

export type { RedisClient };

/** Options of `new RedisStore()`. */
export interface RedisStoreOptions {
  /** Starts every key and the channel's name. Default: `'settings-box:'`. */
  prefix?: string;
  /** Milliseconds to wait for an answer, or for a turn among other writers. Default: 3,000. */
  timeout?: number;
}

// A domain is one hash, and each script touches only that key, as Redis Cluster demands. Settings
// are the fields that start with a dot; `revision` changes with every write.
const READ = `return redis.call('HGETALL', KEYS[1])`;
/** Arguments: channel, expected revision, new revision, then fields and values ('' deletes). */
const WRITE = `
  if (redis.call('HGET', KEYS[1], 'revision') or '') ~= ARGV[2] then return 0 end
  redis.call('PUBLISH', ARGV[1], KEYS[1])
  redis.call('HSET', KEYS[1], 'revision', ARGV[3])
  for i = 4, #ARGV, 2 do
    if ARGV[i + 1] == '' then redis.call('HDEL', KEYS[1], ARGV[i])
    else redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1]) end
  end
  if redis.call('HLEN', KEYS[1]) == 1 then redis.call('DEL', KEYS[1]) end
  return 1`;
const REMOVE = `redis.call('PUBLISH', ARGV[1], KEYS[1]) return redis.call('DEL', KEYS[1])`;

/**
 * Shares settings among replicas. Boxes read from memory, and hear of changes at once.
 *
 * @example
 * const client = await createClient({ url }).on('error', console.error).connect();
 * const config = await ServiceConfig.open({ store: new RedisStore(client) });
 */
export class RedisStore implements SettingsStore {
  readonly async = true;
  readonly #client: Client;
  readonly #prefix: string;
  readonly #channel: string;
  readonly #timeout: number;
  readonly #subscriber: Subscriber;

  constructor(client: RedisClient, options: RedisStoreOptions = {}) {
    if (typeof client?.sendCommand !== 'function' || typeof client.isOpen !== 'boolean') {
      throw new SettingsError(
        'INVALID_OPTION',
        'RedisStore takes a connected node-redis client. Run "npm install redis", and pass await createClient({ url }).connect().',
      );
    }
    checkOptionNames('RedisStore', options, ['prefix', 'timeout']);
    const { prefix = 'settings-box:', timeout = 3000 } = options;
    if (typeof prefix !== 'string' || !(timeout > 0 && timeout < 2 ** 31)) {
      throw new SettingsError(
        'INVALID_OPTION',
        'RedisStore: prefix must be text, and timeout a number of ms above 0.',
      );
    }
    this.#client = client as unknown as Client;
    this.#prefix = prefix;
    this.#channel = `${prefix}changes`;
    this.#timeout = timeout;
    this.#subscriber = new Subscriber(this.#client, this.#channel);
  }

  locate(address: StoreAddress): string {
    return `${nameOf(this.#client)}/${this.#keyOf(address)}`;
  }

  async read(address: StoreAddress, context: StoreContext = {}): Promise<StoredData> {
    return (await this.#read(address, context)).data;
  }

  /** Compare and swap: a write whose answer is lost may have been made, but never twice. */
  async update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): Promise<StoredData> {
    const deadline = performance.now() + this.#timeout;
    for (let attempt = 1; ; attempt++) {
      const { data, revision } = await this.#read(address, context);
      const changes = effectiveChanges(data, change(data));
      if (changes.size === 0) return data;
      const fields = [...changes].flatMap(([key, value]) => [
        `.${key}`,
        JSON.stringify(value) ?? '',
      ]);
      const isWritten = await this.#run(WRITE, address, [
        this.#channel,
        revision,
        randomUUID(),
        ...fields,
      ]);
      if (isWritten === 1) return applyChanges(data, changes);
      if (attempt >= 50 && performance.now() > deadline) {
        throw new SettingsStoreError(
          'LOCK_TIMEOUT',
          `${this.locate(address)} was not written: other writers came first ${attempt} times. Try again, or raise the store's timeout.`,
        );
      }
      await pause(Math.random() * Math.min(attempt, 10));
    }
  }

  async remove(address: StoreAddress): Promise<void> {
    await this.#run(REMOVE, address, [this.#channel]);
  }

  async list(scope: StoreScope): Promise<string[]> {
    const client = this.#client;
    const start = this.#keyOf({ ...scope, domain: '' });
    const pattern = `${start.replace(/[*?[\]\\]/g, '\\$&')}*`;
    const domains = new Set<string>();
    for (const node of client.masters?.map((master) => client.nodeClient(master)) ?? [client]) {
      let cursor = '0';
      do {
        const command = ['SCAN', cursor, 'MATCH', pattern, 'COUNT', '1000'];
        const [next, keys] = (await send(await node, start, command, this.#timeout)) as [
          string,
          string[],
        ];
        for (const key of keys) domains.add(decodeURIComponent(key.slice(start.length)));
        cursor = next;
      } while (cursor !== '0');
    }
    return [...domains].sort();
  }

  watch(address: StoreAddress, onChange: () => void): () => void {
    return this.#subscriber.add(this.#keyOf(address), onChange);
  }

  #keyOf(address: StoreAddress): string {
    return this.#prefix + addressPath(address);
  }

  #run(script: string, address: StoreAddress, args: string[]): Promise<unknown> {
    const key = this.#keyOf(address);
    return send(this.#client, key, ['EVAL', script, '1', key, ...args], this.#timeout);
  }

  async #read(
    address: StoreAddress,
    context: StoreContext,
  ): Promise<{ data: StoredData; revision: string }> {
    const flat = (await this.#run(READ, address, [])) as string[];
    const fields = flat.flatMap((name, i) => (i % 2 === 0 ? [[name, flat[i + 1]!] as const] : []));
    const rows = fields.flatMap(([name, text]) =>
      name.startsWith('.') ? [[name.slice(1), text] as const] : [],
    );
    return {
      data: parseRows(rows, this.locate(address), context),
      revision: fields.find(([name]) => name === 'revision')?.[1] ?? '',
    };
  }
}
