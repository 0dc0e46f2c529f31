import { fileOf, readJson, ROOT } from '../support/files';
import { binOf, shellEnv } from '../support/packed';
import { run, start } from '../support/processes';
import { spawnService, startService } from '../support/service';

test('npm run example prints what the run before it saved', async () => {
  const example = () => run('npm', ['run', '--silent', 'example'], { env: shellEnv() });
  expect(await example()).toMatch(/theme: 'light',\s+launches: 0/);
  expect(await example()).toMatch(/theme: 'dark',\s+launches: 1/);
});

test('the Jest suite passes', async () => {
  const config = JSON.stringify({ preset: 'ts-jest', roots: ['examples/jest'] });
  expect(await start(binOf(ROOT, 'jest'), ['--config', config]).done).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('3 passed'),
  });
});

test('the service validates a change, and keeps it across a restart', async () => {
  const first = await startService();
  expect(await first.greet()).toBe('Hello, visitor 1\n');
  expect((await fetch(`${first.url}/settings`)).status).toBe(401);
  expect((await first.set({ greeting: '' })).ok).toBe(false);
  expect((await first.set({ greeting: 'Hei' })).ok).toBe(true);
  await first.stop();
  expect(await (await startService()).greet()).toBe('Hei, visitor 2\n');
  expect(readJson(fileOf('GreeterConfig'))).toEqual({ greetingsServed: 2, greeting: 'Hei' });
});

test('the service names every bad variable', async () => {
  const env = { GREETER_PORT: '70000', GREETER_MAINTENANCE: 'soon' };
  const { code, stderr } = await spawnService(env).done;
  expect([code, stderr]).toEqual([1, expect.stringMatching(/GREETER_MAINTENANCE[^]*GREETER_PORT/)]);
});
