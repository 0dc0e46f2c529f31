import path from 'node:path';
import { backgroundWriteSource } from '../support/background';
import { fileOf, readJson } from '../support/files';
import { classSource, run, runScript } from '../support/processes';

test.each(['15', '16'])(
  'ConfStore passes the contract and its own tests on conf %s',
  async (CONF_VERSION) => {
    const args = ['--test-reporter=tap', path.join(__dirname, 'fixtures', 'conf.cjs')];
    const output = await run(process.execPath, args, { env: { ...process.env, CONF_VERSION } });
    expect(output).toMatch(/# pass [1-9]\d\n# fail 0/);
  },
);

test('four processes increment to 800 through conf', async () => {
  const program = `${classSource({ count: 0 })}
    const app = new App({ store: new (require('settings-box/conf').ConfStore)() });
    for (let i = 0; i < 200; i++) app.updateSettings((s) => { s.count++; });`;
  await Promise.all([1, 2, 3, 4].map(() => runScript(program)));
  expect(readJson(fileOf('App'))).toEqual({ count: 800 });
});

test('four processes increment to 200 through instances of conf 16 that cache', async () => {
  const program = `${classSource({ count: 0 })}
    const conf = new (require('conf16').default)({ cwd: process.env.SETTINGS_BOX_DIR, cache: true });
    const app = new App({ store: new (require('settings-box/conf').ConfStore)(conf) });
    for (let i = 0; i < 50; i++) { conf.get('count'); app.updateSettings((s) => { s.count++; }); }`;
  await Promise.all([1, 2, 3, 4].map(() => runScript(program)));
  expect(readJson(fileOf('config'))).toEqual({ count: 200 });
});

test("a write in the background does not wait for another process's lock", async () => {
  const store = "new (require('settings-box/conf').ConfStore)()";
  expect(await runScript(backgroundWriteSource(store))).toBe('LOCK_TIMEOUT, then 2');
});
