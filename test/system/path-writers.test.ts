import { expectAllEntriesKept } from '../support/entry-writers';
import { startPostgres, stopPostgres } from '../support/postgres';
import { startRedis } from '../support/redis';

afterAll(stopPostgres);

describe('four processes that set and reset different entries all keep theirs', () => {
  test('in Redis', async () => {
    const { url } = await startRedis();
    const client = `await require('redis').createClient({ url: '${url}' }).connect()`;
    await expectAllEntriesKept(
      `new (require('settings-box/redis').RedisStore)(${client}, { timeout: 60000 })`,
    );
  });

  test('in PostgreSQL', async () => {
    const server = await startPostgres();
    const options = JSON.stringify({ connectionString: server.url(await server.database()) });
    await expectAllEntriesKept(
      `new (require('settings-box/postgres').PostgresStore)(new (require('pg').Pool)(${options}), { timeout: 60000 })`,
    );
  });
});
