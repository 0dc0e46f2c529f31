import fs from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { persisted, SettingsBox } from '../../src';
import { attempt, cli, compiledModule, failed, launch } from '../support/cli';
import { fileOf, readJson, ROOT, seed, tempFolder, writeFiles } from '../support/files';
import { eventually } from '../support/processes';

const MODULE = compiledModule('settings.ts');

test('writes, reads, lists and deletes', async () => {
  const texts = ['14', '-0.5', 'dark', '["a"]', '007', '1e999', '12345678901234567890', ''];
  await Promise.all(texts.map((text, i) => cli('write', 'App', `k${i}`, text)));
  await cli('write', 'App', 'a.b', 'true', '--string');
  expect(readJson(fileOf('App'))).toEqual({
    ...{ k0: 14, k1: -0.5, k2: 'dark', k3: ['a'], k4: '007', k5: '1e999' },
    ...{ k6: '12345678901234567890', k7: '', 'a.b': 'true' },
  });
  expect(await cli('read', 'App', 'k2')).toBe('dark');
  expect(await cli('read', 'App', 'k2', '--json')).toBe('"dark"');
  expect(await cli('read', 'App')).toContain('k3 = ["a"]');
  expect(await cli('domains')).toBe('App');
  await cli('delete', 'App', 'k0');
  expect(JSON.parse(await cli('read', 'App', '--json'))).not.toHaveProperty('k0');
  await cli('delete', 'App');
  expect(await cli('domains', '--json')).toBe('[]');
});

test('finds the folder by --dir, --suite, --app or package.json', async () => {
  const [home, cwd] = [tempFolder(), tempFolder()];
  const env = { HOME: home, APPDATA: home };
  const pathOf = async (...args: string[]) =>
    (await attempt(['path', ...args], '', { cwd, env })).stdout;
  expect(await attempt(['path'], '', { cwd, env })).toEqual(failed(2, '--app or --dir'));
  expect(await pathOf('A', '--dir', 'x', '--suite', 's')).toBe(`${path.join(cwd, 'x/s/A.json')}\n`);
  expect(await pathOf('--app', 'given')).toContain('given-nodejs');
  writeFiles(cwd, { 'package.json': { name: 'found' } });
  expect(await pathOf('A')).toContain('found-nodejs');
  expect(fs.readdirSync(home)).toEqual([]);
});

test('works beside a running app, in both directions', async () => {
  class App extends SettingsBox {
    @persisted theme = 'light';
    @persisted size = 1;
  }
  const app = new App();
  const watcher = launch(['watch', 'App']);
  await watcher.printed('Watching');
  await cli('write', 'App', 'theme', 'dark');
  await eventually(() => expect(app.theme).toBe('dark'));
  await watcher.printed('theme = "dark"\n');
  app.resetSettings('theme');
  await watcher.printed('theme deleted\n');
  watcher.child.kill('SIGINT');
  expect((await watcher.done).code).toBe(0);
});

test('exports and imports, and refuses damaged input or another version', async () => {
  const data = { when: { $type: 'Date', value: '2030-01-31' }, '__settings-box__': { version: 2 } };
  seed('App', data);
  const exported = await cli('export', 'App');
  expect((await attempt(['import', 'Copy'], `\uFEFF// note\n${exported}`)).code).toBe(0);
  expect(readJson(fileOf('Copy'))).toEqual(data);
  seed('Old', { a: 1 });
  expect(await attempt(['import', 'Old'], exported)).toEqual(failed(1, 'version 2'));
  expect(await attempt(['import', 'Old'], '{\n"a": }')).toEqual(failed(1, 'line 2'));
  expect(await attempt(['import', 'Old', 'none.json'])).toEqual(failed(1, 'ENOENT'));
  expect(readJson(fileOf('Old'))).toEqual({ a: 1 });
});

test.each([
  [['raed'], 2, 'Did you mean "read"?'],
  [['read'], 2, 'settings-box read <domain> [key]'],
  [['read', 'App', '--jsno'], 2, 'Did you mean "--json"?'],
  [['read', 'App', '--dir'], 2, '--dir needs a value'],
  [['write', 'App', 'a', 'two', 'words'], 2, 'Put quotes'],
  [['write', 'App', '__internal__', '1'], 2, 'file format'],
  [['schema'], 2, '--module'],
  [['edit', '--module', 'none.js'], 2, 'no file none.js'],
  [['schema', ...MODULE], 2, 'App, Service'],
  [['read', 'app'], 1, 'Did you mean "App"?'],
  [['read', 'App', 'them'], 1, 'Did you mean "theme"?'],
  [['delete', 'Other'], 1, 'Nothing is stored'],
  [['read', 'App', 'x', '--json'], 1, '{"error":{"code":"UNKNOWN_SETTING"'],
])('%j fails with %i', async (args, code, text) => {
  seed('App', { theme: 'dark' });
  expect(await attempt(args)).toEqual(failed(code, text));
});

test('has help and a version', async () => {
  expect(await cli()).toContain('write <domain> <key> <value>');
  expect(await cli('write', '--help')).toContain('Example:');
  expect(await cli('--version')).toBe(readJson(path.join(ROOT, 'package.json')).version);
});

test("turns on Node's compile cache before it loads the library", async () => {
  const folder = tempFolder();
  writeFiles(folder, {
    'spy.cjs': `require('node:module').enableCompileCache = () =>
      console.log(Object.keys(require.cache).map((file) => require('node:path').basename(file)).join());`,
  });
  const env = { ...process.env, NODE_OPTIONS: `--require "${path.join(folder, 'spy.cjs')}"` };
  const { stdout } = await attempt(['--version'], '', { env });
  expect(stdout).toMatch(/^spy\.cjs,main\.js\n\d/);
});

describe('with the class', () => {
  test('validates and converts', async () => {
    const write = (...args: string[]) => attempt(['write', 'App', ...args, ...MODULE]);
    expect(await write('fontSize', '4')).toEqual(failed(1, 'must not be less than 8'));
    expect(await write('font-size', 'big')).toEqual(failed(1, 'a number is expected'));
    expect(await write('fontSise', '9')).toEqual(failed(1, 'is not a @persisted property'));
    expect(await attempt(['import', 'App', ...MODULE], '{"theme":"dark","size":4,"x":1}')).toEqual(
      failed(1, 'must not be less than 8'),
    );
    expect(fs.existsSync(fileOf('App'))).toBe(false);
    await Promise.all([write('fontSize', '9'), write('release', '1.10'), write('tags', '["a"]')]);
    expect(readJson(fileOf('App'))).toEqual({
      'font-size': 9,
      release: '1.10',
      tags: { $type: 'Set', value: ['a'] },
    });
  });

  test('loads it from TypeScript', async () => {
    expect(await attempt(['write', 'App', 'fontSize', '4', '--module', 'settings.ts'])).toEqual(
      failed(1, 'must not be less than 8'),
    );
  });

  test('sets a required value, in the folder given, whatever the constructor passes on', async () => {
    const folder = tempFolder();
    await cli('write', 'Service', 'url', 'x', '--dir', folder, '--suite', 's', ...MODULE);
    expect(readJson(path.join(folder, 's/Service.json'))).toEqual({ url: 'x' });
  });

  test('prints no secret, and stores none as plain text', async () => {
    seed('App', { token: 'hunter1', theme: 'dark' });
    const outputs = [
      await attempt(['read', 'App', ...MODULE]),
      await attempt(['export', 'App', ...MODULE]),
      await attempt(['write', 'App', 'token', '-', ...MODULE], 'hunter2\n'),
      await attempt(['write', 'App', 'token', 'hunter 3', ...MODULE]),
      await attempt(['write', 'App', 'token', 'hunter4']),
      await attempt(['write', 'App', 'token', '--hunter5']),
      await attempt(['read', 'App', 'token']),
      await attempt(['export', 'App']),
    ];
    expect(outputs.map(({ code }) => code)).toEqual([0, 0, 0, 1, 1, 2, 0, 0]);
    expect(outputs[6]!.stdout).toBe('[secret]\n');
    expect(JSON.stringify([outputs, readJson(fileOf('App'))])).not.toContain('hunter');
  });

  test('prints a JSON Schema that accepts what the app writes, and not what it refuses', async () => {
    const schema = JSON.parse(await cli('schema', 'App', ...MODULE));
    expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toEqual([]);
    const isValid = new Ajv({ strictTypes: false }).compile(schema);
    const good = { size: 9, seen: '2030-01-31', tags: ['a'], bounds: { width: 2 }, token: 'a' };
    expect((await attempt(['import', 'App', ...MODULE], JSON.stringify(good))).code).toBe(0);
    expect([good, readJson(fileOf('App'))].map((one) => isValid(one))).toEqual([true, true]);
    const bad = [{ 'font-size': 4 }, { 'font-size': 9.5 }, { theme: 'pink' }, { release: 'x' }];
    const worse = [{ seen: 1 }, { bounds: { width: 0 } }, { pair: [1, 2, 3] }];
    expect([...bad, ...worse].filter((one) => isValid(one))).toEqual([]);
    expect(schema.properties['font-size']).toMatchObject({ title: 'Font size', default: 14 });
  });

  test('serves the page on loopback, behind a token', async () => {
    const editor = launch(['edit', 'App', '--json', ...MODULE]);
    await editor.printed('}\n');
    const url = new URL(JSON.parse(editor.output.stdout).url);
    expect(url.hostname).toBe('127.0.0.1');
    expect((await fetch(url.origin)).status).toBe(403);
    expect((await fetch(`${url.origin}/${'a'.repeat(32)}`)).status).toBe(403);
    expect(await (await fetch(url)).text()).toContain('<settings-page');
    const body = JSON.stringify({ action: 'set', values: { theme: 'dark' } });
    await fetch(url, { method: 'POST', headers: { 'Content-Type': 'application/json' }, body });
    expect(readJson(fileOf('App'))).toEqual({ theme: 'dark' });
    editor.child.kill('SIGTERM');
    expect((await editor.done).code).toBe(0);
  });
});
