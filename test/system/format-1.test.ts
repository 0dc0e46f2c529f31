import path from 'node:path';
import { createClient } from 'redis';
import { RedisStore } from 'settings-box/redis';
import { readJson } from '../support/files';
import { expectFormat1, FORMAT_1 } from '../support/format-1';
import { startRedis } from '../support/redis';

test('a Redis hash opens whole', async () => {
  const client = await createClient({ url: (await startRedis()).url }).connect();
  try {
    const hashes = readJson(path.join(FORMAT_1, 'redis.json'));
    for (const key of Object.keys(hashes)) await client.hSet(key, hashes[key]);
    await expectFormat1(new RedisStore(client));
  } finally {
    client.destroy();
  }
});
