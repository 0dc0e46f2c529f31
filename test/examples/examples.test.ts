import fs from 'node:fs';
import { fileOf, readJson, ROOT, tempFolder } from '../support/files';
import { binOf, shellEnv } from '../support/packed';
import { eventually, run, start } from '../support/processes';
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
  expect((await first.set({ 'greeting.text': '' })).ok).toBe(false);
  expect((await first.set({ 'greeting.text': 'Hei' })).ok).toBe(true);
  await first.stop();
  expect(await (await startService()).greet()).toBe('Hei, visitor 2\n');
  expect(readJson(fileOf('config'))).toEqual({ greeting: { served: 2, text: 'Hei' } });
});

test('the service names every bad variable', async () => {
  const env = { GREETER_SERVER_PORT: '70000', GREETER_MAINTENANCE: 'soon' };
  const { code, stderr } = await spawnService(env).done;
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/GREETER_MAINTENANCE[^]*GREETER_SERVER_PORT/),
  ]);
});

test('the service takes flags, follows its mounted file, and lets a change at run time win over that', async () => {
  const file = `${tempFolder()}/greeter.yaml`;
  fs.copyFileSync(`${ROOT}/examples/service/greeter.yaml`, file);
  const flags = ['--config', file, '--log', 'requests', '--server.port', '0'];
  const service = await startService({ GREETER_SERVER_PORT: '1' }, ...flags);
  expect(await service.greet()).toBe('Good day, visitor 1\n');
  await service.printed('GET "/"');
  fs.writeFileSync(file, 'greeting:\n  text: no\n');
  await eventually(async () => expect(await service.greet()).toMatch(/^no, /));
  expect((await service.set({ log: 'quiet' })).status).toBe(409);
  await service.set({ 'greeting.text': 'Hei' });
  expect(await service.greet()).toMatch(/^Hei, /);
});

test('the service stores its password encrypted', async () => {
  const keyed = { GREETER_ADMIN_PASSWORD: '', SETTINGS_KEY: 'a passphrase' };
  fs.writeFileSync(fileOf('config'), '{ "admin": { "password": "open sesame" } }');
  expect((await (await startService(keyed)).set({ maintenance: true })).ok).toBe(true);
  expect(fs.readFileSync(fileOf('config'), 'utf8')).not.toContain('sesame');
});

test('the service fills variables into its file, and takes up a rotated password', async () => {
  const secrets = tempFolder();
  const rotate = (password: string) =>
    fs.writeFileSync(`${secrets}/greeter_clients_password`, `${password}\n`);
  rotate('first');
  const flags = ['--config', 'examples/service/greeter.yaml', '--secrets', secrets];
  const service = await startService({ GREETING: 'Moin' }, ...flags);
  const greet = async (password: string) =>
    (await fetch(service.url, { headers: { authorization: `Bearer ${password}` } })).text();
  expect(await greet('first')).toBe('Moin, visitor 1\n');
  rotate('second');
  await service.printed('rotated');
  expect([await greet('first'), await greet('second')]).toEqual([
    'Wrong password\n',
    'Moin, visitor 2\n',
  ]);
  expect(readJson(fileOf('config'))).toEqual({ greeting: { served: 2 } });
});
