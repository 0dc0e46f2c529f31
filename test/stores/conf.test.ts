import path from 'node:path';
import { fileOf, readJson } from '../support/files';
import { classSource, run, runScript } from '../support/processes';

test('ConfStore passes the contract, and works with encrypted files, YAML and schemas', async () => {
  const output = await run(process.execPath, [
    '--test-reporter=tap',
    path.join(__dirname, 'fixtures', 'conf.cjs'),
  ]);
  expect(output).toMatch(/# pass [1-9]\d\n# fail 0/);
});

test('four processes increment to 800 through conf', async () => {
  const program = `${classSource({ count: 0 })}
    const app = new App({ store: new (require('settings-box/conf').ConfStore)() });
    for (let i = 0; i < 200; i++) app.updateSettings((s) => { s.count++; });`;
  await Promise.all([1, 2, 3, 4].map(() => runScript(program)));
  expect(readJson(fileOf('App'))).toEqual({ count: 800 });
});
