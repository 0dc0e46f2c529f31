import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { fileOf, readJson, ROOT, tempFolder, writeFiles } from '../support/files';
import { binOf, installApp, pack, shellEnv } from '../support/packed';
import { classSource, run, start } from '../support/processes';

let tarball: string;
let cwd: string;

const read = (file: string) => fs.readFileSync(path.join(ROOT, file), 'utf8');
const inApp = (command: string, ...args: string[]) => run(command, args, { cwd, env: shellEnv() });
const APP = classSource({ size: 1 }).replace(JSON.stringify(ROOT), "'settings-box'");

beforeAll(async () => {
  tarball = await pack();
  const tools = ['typescript', 'tsx', 'jest', 'ts-jest', '@types/jest', '@types/node', 'electron'];
  cwd = await installApp(tarball, ...tools);
  writeFiles(cwd, {
    'tsconfig.json': {
      compilerOptions: { experimentalDecorators: true, strict: true, types: ['jest', 'node'] },
    },
    'quick-start.ts': read('examples/quick-start.ts'),
    'app.ts': read('test/package/fixtures/app.ts'),
    'cart.ts': read('examples/jest/cart.ts'),
    'cart.test.ts': read('examples/jest/cart.test.ts'),
  });
}, 600_000);

test('publint and attw find nothing wrong', async () => {
  expect(await run(binOf(ROOT, 'publint'), ['--strict', tarball])).toContain('All good');
  expect(await run(binOf(ROOT, 'attw'), [tarball])).toContain('No problems found');
});

test('the quick start prints at its second run what the first saved, in the folder of the app', async () => {
  const HOME = tempFolder();
  const env = shellEnv({ HOME, XDG_CONFIG_HOME: undefined, SETTINGS_BOX_DIR: undefined });
  const quickStart = () => run(binOf(cwd, 'tsx'), ['quick-start.ts'], { cwd, env });
  expect(await quickStart()).toMatch(/theme: 'light',\s+launches: 0/);
  expect(await quickStart()).toMatch(/theme: 'dark',\s+launches: 1,\s+lastRun: \d{4}-/);
  const command = ['read', 'AppSettings', 'launches'];
  expect(await run(binOf(cwd, 'settings-box'), command, { cwd, env })).toBe('2');
  expect(await run(binOf(cwd, 'settings-box'), ['path', 'AppSettings'], { cwd, env })).toMatch(
    new RegExp(`^${HOME}.*my-app-nodejs`),
  );
});

test('a default Jest and ts-jest set-up runs the example suite', async () => {
  const jest = start(binOf(cwd, 'jest'), ['--preset', 'ts-jest'], { cwd, env: shellEnv() });
  expect(await jest.done).toMatchObject({ code: 0, stderr: expect.stringContaining('3 passed') });
  expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toEqual([]);
});

test('import and require give the same exports, and so one state', async () => {
  const entries = [
    '',
    '/testing',
    '/conf',
    '/sqlite',
    '/redis',
    '/postgres',
    '/keychain',
    '/plist',
    '/ui',
  ];
  const script = `
    import assert from 'node:assert/strict';
    import { createRequire } from 'node:module';
    let count = 0;
    for (const entry of ${JSON.stringify([...entries, '/electron', '/yaml'])}) {
      const imported = await import('settings-box' + entry);
      const required = createRequire(process.cwd() + '/')('settings-box' + entry);
      for (const name of Object.keys(required)) assert.equal(imported[name], required[name], name);
      count += Object.keys(required).length;
    }
    console.log(count);`;
  const count = await inApp(process.execPath, '--input-type=module', '-e', script);
  expect(Number(count)).toBeGreaterThanOrEqual(27);
});

test.each([
  ['node10', 'commonjs', 'ts'],
  ['node16', 'node16', 'cts'],
  ['node16', 'node16', 'mts'],
  ['bundler', 'esnext', 'ts'],
])('every entry has its types with moduleResolution %s (%s, .%s)', async (how, module, ending) => {
  const file = `entries.${ending}`;
  const compilerOptions = {
    ...{ moduleResolution: how, module, target: 'es2022', types: ['node'] },
    ...{ strict: true, skipLibCheck: false, noEmit: true, ignoreDeprecations: '6.0' },
  };
  writeFiles(cwd, {
    [file]: read('test/package/fixtures/every-entry.ts'),
    'entries.json': { compilerOptions, files: [file] },
  });
  expect(await inApp(binOf(cwd, 'tsc'), '-p', 'entries.json')).toBe('');
});

test.each([
  ['cjs', 'app.cjs'],
  ['esm', 'app.mjs'],
] as const)('a minified %s bundle runs without node_modules', async (format, name) => {
  const outfile = path.join(tempFolder(), name);
  const { warnings } = buildSync({
    ...{ absWorkingDir: cwd, entryPoints: ['app.ts'], outfile, format },
    ...{ bundle: true, minify: true, platform: 'node' },
  });
  expect(warnings).toEqual([]);
  const runBundle = async () => {
    const { stdout, stderr } = await start(process.execPath, [outfile], { cwd: tempFolder() }).done;
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  };
  const refusal = 'INVALID_VALUE';
  expect(await runBundle()).toEqual({ runs: 0, isTyped: false, refusal });
  fs.writeFileSync(fileOf('app'), `// Mine.\n${fs.readFileSync(fileOf('app'), 'utf8')}`);
  expect(await runBundle()).toEqual({ runs: 1, token: 'hunter2', isTyped: true, refusal });
  expect(fs.readFileSync(fileOf('app'), 'utf8')).toMatch(/^\/\/ Mine[^]*"runs": 2/);
});

test("a stack trace names the library's functions, and its source maps lead to the source", async () => {
  const script = `${APP} try { new App({ domian: 'a' }); } catch (e) { console.log(e.constructor.name, e.stack); }`;
  const trace = await inApp(process.execPath, '--enable-source-maps', '-e', script);
  expect(trace).toMatch(/^SettingsError SettingsError: .*"domian"/);
  expect(trace).toMatch(/at new SettingsBox \(.*settings-box\/src\/.*\.ts:\d+/);
  const [, file, line, column] = /at checkOptionNames \((.*\.ts):(\d+):(\d+)\)/.exec(trace)!;
  const text = fs.readFileSync(file!, 'utf8').split('\n')[Number(line) - 1]!;
  expect(text.slice(Number(column) - 1)).toMatch(/^new SettingsError\(/);
});

test('every built file has a source map, whose sources are in the package', () => {
  const dist = path.join(cwd, 'node_modules/settings-box/dist');
  const names = fs.readdirSync(dist, { recursive: true, encoding: 'utf8' });
  const sources = names
    .filter((name) => name.endsWith('.js'))
    .map((name) => path.join(dist, name))
    .flatMap((file) =>
      readJson(`${file}.map`).sources.map((one: string) => path.join(path.dirname(file), one)),
    );
  expect(sources).toContain(path.join(dist, '../src/base/errors.ts'));
  expect(sources.filter((source) => !fs.existsSync(source))).toEqual([]);
  // A module in two files would have two states. Only the files for windows hold copies.
  expect(sources.filter((source) => source.endsWith('/src/base/errors.ts'))).toHaveLength(1);
});

test('a class without rules loads no optional part and no package but reflect-metadata', async () => {
  const script = `${APP} new App().size++; console.log(Object.keys(require.cache).join('\\n'));`;
  const files = (await inApp(process.execPath, '-e', script)).split('\n');
  const packages = new Set(files.map((file) => /node_modules\/([^/]+)/.exec(file)![1]));
  expect([...packages].sort()).toEqual(['reflect-metadata', 'settings-box']);
  const code = files.map((file) => fs.readFileSync(file, 'utf8')).join();
  expect(code).toContain('SETTINGS_BOX_DIR');
  for (const sign of ['settings-page', 'ipcMain', 'HGETALL', 'PRAGMA', '<plist', 'failWrites']) {
    expect(code.includes(sign) && sign).toBe(false);
  }
  expect(readJson(fileOf('App'))).toEqual({ size: 2 });
});

test.each([
  ['@napi-rs/keyring', "new (require('settings-box/keychain').KeychainStore)()"],
  ['@xmldom/xmldom', "new FileStore({ format: require('settings-box/plist').plist })"],
  ['yaml', "new FileStore({ format: require('settings-box/yaml').yaml })"],
  ['redis', "new (require('settings-box/redis').RedisStore)()"],
  ['pg', "new (require('settings-box/postgres').PostgresStore)()"],
  ['libsql', "new (require('settings-box/sqlite').SqliteStore)()"],
])('without %s, the error says what to install', async (name, store) => {
  const script = `${APP} try { new App({ store: ${store} }).size++; } catch (e) { console.log(e.message); }`;
  expect(await inApp(process.execPath, '-e', script)).toContain(`"npm install ${name}"`);
});
