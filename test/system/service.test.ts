import { tempFolder } from '../support/files';
import { startPostgres, stopPostgres } from '../support/postgres';
import { eventually } from '../support/processes';
import { startRedis } from '../support/redis';
import { startService } from '../support/service';

afterAll(stopPostgres);

test.each<[string, () => Promise<Record<string, string>>]>([
  ['PostgreSQL', async () => ({ DATABASE_URL: (await startPostgres()).url() })],
  ['Redis', async () => ({ REDIS_URL: (await startRedis()).url })],
])('two replicas of the example service share their settings in %s', async (_, startServer) => {
  const env = await startServer();
  const [one, other] = await Promise.all([
    startService(env),
    startService({ ...env, SETTINGS_BOX_DIR: tempFolder() }),
  ]);
  expect((await one.set({ 'greeting.text': 'Hei', maintenance: true })).ok).toBe(true);
  await eventually(async () => expect(await other.greet()).toBe('Back soon\n'));
  await other.set({ maintenance: false });
  expect(await other.greet()).toMatch(/^Hei, visitor/);
  await eventually(async () => expect(await one.greet()).toMatch(/^Hei, visitor/));
});
