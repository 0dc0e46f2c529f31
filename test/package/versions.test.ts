// The oldest and the newest of what the package says it works with.
import path from 'node:path';
import { buildSync } from 'esbuild';
import { ROOT, writeFiles } from '../support/files';
import { installNode } from '../support/nodes';
import { installApp, pack, shellEnv } from '../support/packed';
import { run } from '../support/processes';

const VERSIONS = ['20.19', '22', '24'];
const nodes = new Map<string, string>();

let cwd: string;

function node(version: string, ...args: string[]) {
  const env = shellEnv({ RUN_CHECKS: '1' });
  return run(nodes.get(version)!, args, { cwd, env });
}

function compile(source: string, outfile: string, experimentalDecorators: boolean, more = {}) {
  buildSync({
    ...{ entryPoints: [path.join(ROOT, source)], outfile: path.join(cwd, outfile) },
    ...{ format: 'cjs', target: 'es2022' },
    tsconfigRaw: { compilerOptions: { experimentalDecorators, ...more } },
  });
}

const contract = (store: string) => `
  const { describeStoreContract } = require('settings-box/testing');
  const folder = () => require('node:fs').mkdtempSync(process.env.SETTINGS_BOX_DIR + '/');
  describeStoreContract('store', () => ${store});`;

beforeAll(async () => {
  for (const version of VERSIONS) nodes.set(version, await installNode(version));
  cwd = await installApp(await pack(), 'class-validator@0.14.1');
  compile('test/package/fixtures/app.ts', 'app.js', true);
}, 600_000);

describe.each(VERSIONS)('Node %s', (version) => {
  test('restores, validates and encrypts', async () => {
    expect(await node(version, '--version')).toMatch(`v${version}.`);
    await node(version, 'app.js');
    const expected = { runs: 1, token: 'hunter2', isTyped: true, refusal: 'INVALID_VALUE' };
    expect(JSON.parse(await node(version, 'app.js'))).toEqual(expected);
  });

  test.each([
    ['standard decorators', false, true],
    ['legacy decorators, defined fields', true, true],
    ['legacy decorators, assigned fields', true, false],
  ])('passes the compiler suite with %s', async (_, isLegacy, useDefineForClassFields) => {
    compile('test/toolchains/fixtures/suite.ts', 'suite.js', isLegacy, { useDefineForClassFields });
    expect(await node(version, 'suite.js')).toMatch(/^[1-9]\d* checks passed$/);
  });

  test.each([
    ['FileStore', "new (require('settings-box').FileStore)({ directory: folder() })"],
    ['ConfStore', "new (require('settings-box/conf').ConfStore)({ cwd: folder() })"],
  ])('%s keeps the store contract', async (_, store) => {
    writeFiles(cwd, { 'contract.js': contract(store) });
    expect(await node(version, '--test-reporter=tap', 'contract.js')).toMatch(/# pass [1-9]/);
  });
});

test('SqliteStore keeps the contract on node:sqlite, and four processes lose no increment', async () => {
  const store = (file: string) =>
    `new (require('settings-box/sqlite').SqliteStore)(new (require('node:sqlite').DatabaseSync)(${file}))`;
  writeFiles(cwd, {
    'contract.js': contract(store("folder() + '/db'")),
    'count.js': `
      const { persisted, SettingsBox } = require('settings-box');
      class App extends SettingsBox { count = 0; }
      persisted(App.prototype, 'count');
      const app = new App({ store: ${store("'count.db'")} });
      for (let i = 0; i < process.argv[2]; i++) app.updateSettings((s) => { s.count++; });
      console.log(app.count);`,
  });
  expect(await node('24', '--test-reporter=tap', 'contract.js')).toMatch(/# pass [1-9]/);
  await Promise.all([1, 2, 3, 4].map(() => node('24', 'count.js', '200')));
  expect(await node('24', 'count.js', '0')).toBe('800');
});
