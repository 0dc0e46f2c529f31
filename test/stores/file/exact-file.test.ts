import fs from 'node:fs';
import path from 'node:path';
import { FileStore, type FileStoreOptions, persisted, SettingsBox } from '../../../src';
import { yaml } from '../../../src/stores/formats/yaml';
import { collector, failure, thrownBy } from '../../support/expect';
import { readJson, tempFolder, writeFiles } from '../../support/files';
import { eventually } from '../../support/processes';

class App extends SettingsBox {
  @persisted port = 0;
}

test.each(['settings.json', 'settings.jsonc', '.myapprc'])(
  '%s is the file, whatever the domain',
  (name) => {
    const file = path.join(tempFolder(), 'new', name);
    const store = new FileStore({ file });
    expect(store.list({})).toEqual([]);
    new App({ store }).port = 1;
    expect([readJson(file), new App({ store, domain: 'other' }).port]).toEqual([{ port: 1 }, 1]);
    expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toEqual([]);
  },
);

test('suites, backups and rejected values get files of their own', () => {
  const folder = tempFolder();
  writeFiles(folder, { 'config.yaml': 'oldPort: 1\n', 'other.yaml': 'a: 1', 'other.json': {} });
  const store = new FileStore({ file: path.join(folder, 'config.yaml'), format: yaml });
  const migrations = { 2: (data: Record<string, unknown>) => void (data.port = data.oldPort) };
  expect(new App({ store, migrations }).port).toBe(1);
  new App({ store, suite: 'tenant' }).port = 2;
  store.update({ domain: 'App.rejected' }, () => new Map([['port', ['x']]]));

  const read = (name: string) => fs.readFileSync(path.join(folder, name), 'utf8');
  expect(read('config.yaml')).toBe('oldPort: 1\nport: 1\n__settings-box__:\n  version: 2\n');
  expect(read('tenant/config.yaml')).toBe('port: 2\n');
  expect(JSON.parse(read('config.yaml.before-v2.json'))).toEqual({ oldPort: 1 });
  expect(JSON.parse(read('config.yaml.rejected.json'))).toEqual({ port: ['x'] });
  expect(store.list({})).toEqual(['config', 'config.before-v2', 'config.rejected']);
  expect(store.list({ suite: 'tenant' })).toEqual(['config']);

  store.remove({ domain: 'config.rejected' });
  expect(store.list({})).toEqual(['config', 'config.before-v2']);
});

test('a mounted file is followed through swaps of its folder, and nothing is written beside it', async () => {
  const mount = tempFolder();
  // The steps by which Kubernetes updates a ConfigMap's volume.
  const publish = (version: number, content: string) => {
    writeFiles(mount, { [`..${version}/config.yaml`]: content });
    fs.chmodSync(path.join(mount, `..${version}/config.yaml`), 0o444);
    fs.symlinkSync(`..${version}`, path.join(mount, '..data_tmp'));
    fs.renameSync(path.join(mount, '..data_tmp'), path.join(mount, '..data'));
    fs.rmSync(path.join(mount, `..${version - 1}`), { recursive: true, force: true });
  };
  const file = path.join(mount, 'config.yaml');
  publish(1, 'port: 1');
  fs.symlinkSync('..data/config.yaml', file);
  const problems: string[] = [];
  const store = new FileStore({ file, format: yaml });
  const app = new App({ store, onProblem: ({ message }) => void problems.push(message) });

  publish(2, 'port: 2');
  await eventually(() => expect(app.port).toBe(2));
  publish(3, 'port: [');
  await eventually(() => expect(problems).toEqual([expect.stringContaining('last good values')]));
  expect(app.port).toBe(2);
  publish(4, 'port: 4');
  await eventually(() => expect(app.port).toBe(4));
  expect(thrownBy(() => (app.port = 5))).toEqual(failure('WRITE_FAILED', file, 'read-only'));
  await app.closeSettings();
  expect([fs.readdirSync(mount).sort(), store.list({})]).toEqual([
    ['..4', '..data', 'config.yaml'],
    ['config'],
  ]);
});

describe('a required file', () => {
  test.each(['store', 'defaults', 'overrides'])('stops construction as %s', (option) => {
    const file = path.join(tempFolder(), 'etc', 'config.json');
    const store = new FileStore({ file: path.relative('.', file), required: true });
    const { code, message } = thrownBy(() => new App({ [option]: store }));
    expect([code, message.split(',')[0]]).toEqual(['READ_FAILED', `${file} is required`]);
    writeFiles(path.dirname(file), { 'config.json': { port: 1 } });
    expect(new App({ [option]: store, watch: false }).port).toBe(1);
  });

  test('needs none of its companions', () => {
    const directory = tempFolder();
    writeFiles(directory, { 'App.json': { port: 'many' } });
    const store = new FileStore({ directory, required: true });
    new App({ store, migrations: { 2: () => {} }, onProblem: () => {}, watch: false }).port = 1;
    expect(store.list({})).toEqual(['App', 'App.before-v2', 'App.rejected']);
  });

  test('that goes later is reported, keeps its values, and is not made anew by a save', async () => {
    const folder = tempFolder();
    const file = path.join(folder, 'config.json');
    writeFiles(folder, { 'config.json': { port: 1 } });
    const { problems, onProblem } = collector();
    const app = new App({ store: new FileStore({ file, required: true }), onProblem });
    fs.rmSync(file);
    await eventually(() => expect(problems).toEqual([failure('READ_FAILED', file)]));
    expect(thrownBy(() => (app.port = 2))).toEqual(failure('READ_FAILED', 'is required'));
    expect([app.port, fs.readdirSync(folder)]).toEqual([1, []]);
    writeFiles(folder, { 'config.json': { port: 3 } });
    await eventually(() => expect(app.port).toBe(3));
    await app.closeSettings();
  });
});

test.each<[object, string]>([
  [{ file: 'a.json', required: 'yes' }, 'true or false'],
  [{ file: 'config.yaml' }, "import { yaml } from 'settings-box/yaml'"],
  [{ file: 'config.YML' }, 'format: yaml'],
  [{ file: 'Info.plist' }, "import { plist } from 'settings-box/plist'"],
  [{ file: 'config.toml' }, '{ extension, parse, stringify }'],
  [{ file: '.env' }, '{ extension, parse, stringify }'],
  [{ file: 'a.json', directory: 'b' }, 'not both'],
  [{ file: 'config/' }, 'is a folder'],
  [{ file: '' }, 'file must be a path'],
  [{ format: 'yaml' }, 'settings-box/yaml'],
  [{ format: { extension: '.x', parse: JSON.parse } }, 'stringify'],
  [{ format: JSON }, 'extension with its dot'],
])('%j is refused with the way out', (options, advice) => {
  expect(thrownBy(() => new FileStore(options as FileStoreOptions))).toEqual(
    failure('INVALID_OPTION', advice),
  );
});
