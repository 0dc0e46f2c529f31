import { eventually } from '../support/processes';
import { startRedis } from '../support/redis';
import { startService } from '../support/service';

test('two replicas of the example service share their settings', async () => {
  const { url: REDIS_URL } = await startRedis();
  const [one, other] = await Promise.all([
    startService({ REDIS_URL }),
    startService({ REDIS_URL }),
  ]);
  expect((await one.set({ 'greeting.text': 'Hei', maintenance: true })).ok).toBe(true);
  await eventually(async () => expect(await other.greet()).toBe('Back soon\n'));
  await other.set({ maintenance: false });
  expect(await other.greet()).toMatch(/^Hei, visitor/);
  await eventually(async () => expect(await one.greet()).toMatch(/^Hei, visitor/));
});
