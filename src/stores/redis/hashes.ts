/**
 * How domains are kept in Redis. A domain is one hash, and each script touches only that key, as
 * Redis Cluster demands. Settings are the fields that start with a dot, and hold JSON. The field
 * `revision` changes with every write, and each write publishes the key's name.
 */
import { randomUUID } from 'node:crypto';
import type { Row, RowChange } from '../text';
import type { RedisAdapter } from './client';
import { request } from './request';

const READ = `return redis.call('HGETALL', KEYS[1])`;
/**
 * Arguments: channel, expected revision, new revision, then fields and values ('' deletes). Redis
 * does not undo a script that it refuses halfway, so each command is used once before a setting changes.
 */
const WRITE = `
  if (redis.call('HGET', KEYS[1], 'revision') or '') ~= ARGV[2] then return 0 end
  redis.call('HLEN', KEYS[1])
  redis.call('PUBLISH', ARGV[1], KEYS[1])
  redis.call('HSET', KEYS[1], 'revision', ARGV[3])
  redis.call('HDEL', KEYS[1], '')
  for i = 4, #ARGV, 2 do
    if ARGV[i + 1] == '' then redis.call('HDEL', KEYS[1], ARGV[i])
    else redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1]) end
  end
  if redis.call('HLEN', KEYS[1]) == 1 then redis.call('HDEL', KEYS[1], 'revision') end
  return 1`;
const REMOVE = `redis.call('PUBLISH', ARGV[1], KEYS[1]) return redis.call('DEL', KEYS[1])`;

/**
 * Starts every revision, except those written by the first release, which ignored the client's
 * `keyPrefix`. `adoptUnprefixed` tells that release's data by it.
 */
export const REVISION_MARK = '2:';

export type Hash = ReadonlyMap<string, string>;

/** The settings in a hash, as keys and JSON text. */
export function rowsOf(hash: Hash): Row[] {
  return [...hash].flatMap(([name, text]) => (name.startsWith('.') ? [[name.slice(1), text]] : []));
}

export class Hashes {
  constructor(
    private readonly redis: RedisAdapter,
    private readonly channel: string,
    private readonly timeout: number,
  ) {}

  locate(key: string): string {
    return `${this.redis.name}/${key}`;
  }

  async read(key: string): Promise<Hash> {
    const flat = (await this.#run(READ, key, [])) as string[];
    return new Map(flat.flatMap((name, i) => (i % 2 === 0 ? [[name, flat[i + 1]!]] : [])));
  }

  /** Sets or deletes settings. False, with nothing changed, if the hash is no longer `expected`. */
  async write(key: string, expected: Hash, rows: readonly RowChange[]): Promise<boolean> {
    const revisions = [expected.get('revision') ?? '', REVISION_MARK + randomUUID()];
    const fields = rows.flatMap(([name, text]) => [`.${name}`, text ?? '']);
    return (await this.#run(WRITE, key, [this.channel, ...revisions, ...fields])) === 1;
  }

  /** Sets a field that is not a setting. The revision stays, and nothing is published. */
  async setFlag(key: string, field: string): Promise<void> {
    await request(
      this.redis.senderFor(key),
      ['HSET', key, field, '1'],
      this.locate(key),
      this.timeout,
    );
  }

  async remove(key: string): Promise<void> {
    await this.#run(REMOVE, key, [this.channel]);
  }

  async keysStartingWith(start: string): Promise<Set<string>> {
    const pattern = `${start.replace(/[*?[\]\\]/g, '\\$&')}*`;
    const found = new Set<string>();
    for (const send of this.redis.allSenders()) {
      let cursor = '0';
      do {
        const command = ['SCAN', cursor, 'MATCH', pattern, 'COUNT', '1000'];
        const reply = await request(send, command, this.locate(start), this.timeout);
        const [next, keys] = reply as [string, string[]];
        for (const key of keys) found.add(key);
        cursor = next;
      } while (cursor !== '0');
    }
    return found;
  }

  #run(script: string, key: string, args: string[]): Promise<unknown> {
    const command = ['EVAL', script, '1', key, ...args];
    return request(this.redis.senderFor(key), command, this.locate(key), this.timeout);
  }
}
