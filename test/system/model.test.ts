import { createClient } from 'redis';
import { RedisStore } from '../../src/stores/redis';
import { holdsPromises, TIMEOUT } from '../model/steps';
import { startRedis } from '../support/redis';

test(
  'nothing is lost in Redis',
  async () => {
    const client = await createClient({
      url: (await startRedis('--appendfsync', 'no')).url,
    }).connect();
    try {
      await holdsPromises(new RedisStore(client), 5);
    } finally {
      client.destroy();
    }
  },
  TIMEOUT,
);
