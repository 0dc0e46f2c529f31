import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { IsInt, Max } from 'class-validator';
import {
  FileStore,
  MemoryStore,
  persisted,
  settings,
  SettingsBox,
  SettingsSection,
} from '../../src';
import { testMigration, TestStore } from '../../src/testing';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed, tempFolder, writeFiles } from '../support/files';
import { eventually } from '../support/processes';
import { SlowStore } from '../support/slow-store';

class Server extends SettingsSection {
  @persisted @IsInt() @Max(65_535) port = 80;
  @persisted hosts: string[] = ['a'];
}

@settings({ domain: 'config', envPrefix: 'APP', env: {} })
class Config extends SettingsBox {
  @persisted server = new Server();
  @persisted({ key: 'log-level' }) logLevel = 'info';
  @persisted debug = false;
  @persisted limits = { rate: 1 };
}

const address = { domain: 'config' };

function storeWith(values: object) {
  const store = new TestStore();
  store.update(address, () => new Map(Object.entries(values)));
  store.writes.length = 0;
  return store;
}

function mounted(content: unknown) {
  const folder = tempFolder();
  const write = (next: unknown) => writeFiles(folder, { 'config.json': next });
  write(content);
  return { store: new FileStore({ directory: folder }), file: `${folder}/config.json`, write };
}

test('a value comes from the first of overrides, a variable, the store, defaults and the initializer', () => {
  const layers = [
    { overrides: { 'server.port': 1 } },
    { env: { APP_SERVER_PORT: '2' } },
    { store: storeWith({ server: { port: 3 } }) },
    { defaults: { server: { port: 4 } } },
  ];
  const results = [0, 1, 2, 3, 4].map((from) => {
    const config = new Config(Object.assign({}, ...layers.slice(from)));
    return [config.server.port, config.inspectSettings().properties['server.port']!.source];
  });
  expect(results).toEqual([
    [1, 'overrides'],
    [2, 'environment'],
    [3, 'store'],
    [4, 'defaults'],
    [80, 'default'],
  ]);
});

test('parsed flags are converted like variables; later entries win; undefined is skipped', () => {
  const { values } = parseArgs({
    args: ['--server.port', '8080', '--debug', '--server.hosts', 'x', '--server.hosts', 'y'],
    options: {
      'server.port': { type: 'string' },
      debug: { type: 'boolean' },
      'server.hosts': { type: 'string', multiple: true },
    },
  });
  const config = new Config({
    overrides: [{ server: { port: 1 }, logLevel: 'warn' }, values, { logLevel: undefined }],
  });
  expect(config.toJSON()).toMatchObject({
    server: { port: 8080, hosts: ['x', 'y'] },
    logLevel: 'warn',
    debug: true,
  });
});

test('an override is never stored, and cannot be assigned', () => {
  const config = new Config({ overrides: { debug: true } });
  for (const change of [
    () => (config.debug = false),
    () => config.updateSettings((s) => (s.debug = false)),
  ]) {
    expect(thrownBy(change)).toEqual(failure('SET_BY_OVERRIDE', 'Config.debug', 'overrides'));
  }
  config.logLevel = 'warn';
  config.saveSettings();
  expect(readJson(fileOf('config'))).toEqual({ 'log-level': 'warn' });
  config.resetSettings();
  expect(config.debug).toBe(true);
});

test('bad overrides stop construction, with the path, the source and the line', () => {
  const { store, file } = mounted({ server: { port: 70_000 } });
  expect(thrownBy(() => new Config({ overrides: [store, { debug: 'maybe' }] }))).toEqual(
    failure(
      'INVALID_ENVIRONMENT',
      '"debug" in overrides is "maybe"',
      `${file}, line 3: "server.port" is 70000`,
    ),
  );
  expect(thrownBy(() => new Config({ overrides: { server: 'x' } }))).toEqual(
    failure('INVALID_ENVIRONMENT', '"server" in overrides is a section'),
  );
  expect(thrownBy(() => new Config({ overrides: mounted('{ "debug": ').store }))).toEqual(
    failure('DAMAGED_DATA', 'cannot start', 'line 1'),
  );
  expect(thrownBy(() => new Config({ overrides: 'config.json' as any })).code).toBe(
    'INVALID_OPTION',
  );
});

test('a store as a source is read without the suite, followed live, and never written', async () => {
  const { problems, onProblem } = collector();
  const policy = mounted({ 'log-level': 'error' });
  const config = new Config({ overrides: policy.store, suite: 'tenant', onProblem });
  const heard: unknown[] = [];
  config.onSettingsChange(({ name, value, source }) => heard.push([name, value, source]));
  expect(config.inspectSettings().properties.logLevel).toMatchObject({
    value: 'error',
    source: 'overrides',
    origin: policy.file,
  });
  expect(thrownBy(() => (config.logLevel = 'a'))).toEqual(failure('SET_BY_OVERRIDE', policy.file));

  policy.write({ debug: true, server: { port: 'x' } });
  await eventually(() =>
    expect(heard).toEqual([
      ['logLevel', 'info', 'external'],
      ['debug', true, 'external'],
    ]),
  );
  expect(problems).toEqual([failure('INVALID_STORED_VALUE', policy.file, '"server.port" is "x"')]);
  config.logLevel = 'free again';
  expect(fs.readdirSync(policy.file.replace('/config.json', ''))).toEqual(['config.json']);
});

test("a fleet's values lie under a tenant's, and a reset shows them", () => {
  const { problems, onProblem } = collector();
  const store = new MemoryStore();
  const fleet = new Config({ store });
  const tenant = new Config({ store, suite: 'tenant', defaults: store, onProblem });
  fleet.server.port = 1;
  expect(tenant.server.port).toBe(1);
  tenant.server.port = 2;
  fleet.server.port = 3;
  expect(tenant.server.port).toBe(2);
  tenant.resetSettings('server.port');
  expect([
    tenant.server.port,
    tenant.inspectSettings().properties['server.port']!.source,
    problems,
  ]).toEqual([3, 'defaults', []]);
});

test('a bad stored value falls to the defaults option, and a bad one there to the initializer', () => {
  const { problems, onProblem } = collector();
  seed('config', { server: { port: 'x' } });
  const config = new Config({ defaults: { 'server.port': 4, debug: 'maybe' }, onProblem });
  expect([config.server.port, config.debug, problems]).toEqual([
    4,
    false,
    [
      failure('INVALID_STORED_VALUE', 'Using the value from defaults, 4'),
      failure('INVALID_STORED_VALUE', '"debug" in defaults'),
    ],
  ]);
});

test('an asynchronous source needs open, and openShared opens once', async () => {
  class Shared extends Config {}
  const options = { domain: 'config', overrides: new SlowStore(storeWith({ debug: true })) };
  expect(thrownBy(() => new Config(options)).code).toBe('ASYNC_STORE');
  const broken = new SlowStore(Object.assign(new TestStore(), { failReads: true }));
  await expect(Shared.openShared({ store: broken })).rejects.toEqual(failure('READ_FAILED'));
  const [a, b] = await Promise.all([Shared.openShared(options), Shared.openShared(options)]);
  expect([a === b, a === Shared.shared(), a === (await Shared.openShared()), a.debug]).toEqual([
    true,
    true,
    true,
    true,
  ]);
});

describe('unknownKeys', () => {
  test('reports stored keys, variables and overrides with the nearest name, each once', () => {
    const { problems, onProblem } = collector();
    seed('config', { $schema: 'x', server: { prot: 1 }, Debug: true, limits: { any: 1 } });
    const env = { APP_DEBGU: '1', OTHER: '1', APP_LOG_LEVEL_FILE: '' };
    const config = new Config({
      unknownKeys: 'report',
      env,
      overrides: { 'server.host': 'a' },
      onProblem,
    });
    config.logLevel = 'warn';
    expect(problems).toEqual([
      failure('UNKNOWN_SETTING', 'APP_DEBGU', 'Did you mean "APP_DEBUG"?'),
      failure('UNKNOWN_SETTING', 'overrides: "server.host"', 'Did you mean "hosts"?'),
      failure('UNKNOWN_SETTING', fileOf('config'), '"server.prot"', 'Did you mean "port"?'),
    ]);
    seed('config', { later: 1 });
    config.loadSettings();
    expect(problems.slice(3)).toEqual([failure('UNKNOWN_SETTING', '"later"')]);
  });

  test('without it, only what aims at a field of a whole value, or at a whole section, is told', () => {
    const { problems, onProblem } = collector();
    seed('config', { other: 1 });
    new Config({
      env: { APP_LIMITS_RATE: '5', APP_SERVER: '{}', APP_X: '1' },
      overrides: { help: true },
      onProblem,
    });
    expect(problems).toEqual([
      failure('UNKNOWN_SETTING', 'APP_LIMITS_RATE', 'APP_LIMITS__RATE'),
      failure('UNKNOWN_SETTING', 'APP_SERVER ', 'is a section'),
    ]);
  });
});

describe('variables', () => {
  const seconds = (text: string) => Number(/^(\d+)s$/.exec(text)![1]);
  class Service extends SettingsBox {
    @persisted port = 80;
    @persisted ports = [80, 443];
    @persisted @IsInt({ each: true }) codes: number[] = [];
    @persisted name = 'a';
    @persisted verbose?: boolean;
    @persisted({ env: ['NEW', 'OLD'] }) workers = 1;
    @persisted({ parseEnv: seconds }) @Max(60) timeout = 5;
  }
  const open = (env: Record<string, string>, more = {}) =>
    new Service({ envPrefix: 'APP', env, ...more });

  test.each<[Record<string, string>, object]>([
    [
      { APP_PORTS: '8080,8443', APP_CODES: '1, 2' },
      { ports: [8080, 8443], codes: [1, 2] },
    ],
    [
      { APP_PORT: '', APP_TIMEOUT: ' ', APP_NAME: '', APP_PORTS: '' },
      { port: 80, timeout: 5, name: '', ports: [] },
    ],
    [{ OLD: '2' }, { workers: 2 }],
    [{ NEW: '3', OLD: '2' }, { workers: 3 }],
    [{ NEW: '', OLD: '2' }, { workers: 2 }],
    [{ APP_TIMEOUT: '30s' }, { timeout: 30 }],
  ])('%j gives %j', (env, expected) => {
    expect(open(env).toJSON()).toMatchObject(expected);
  });

  test('a blank variable leaves the setting free, and envIgnoreEmpty extends that to text and lists', () => {
    open({ APP_PORT: '' }).port = 1;
    const service = open({ APP_PORT: '', APP_NAME: '', APP_PORTS: '' }, { envIgnoreEmpty: true });
    expect(service.toJSON()).toMatchObject({ port: 1, name: 'a', ports: [80, 443] });
  });

  test.each([
    [{ APP_PORT: 'tcp://10.0.0.1:80' }, 'Kubernetes'],
    [{ APP_VERBOSE: 'false' }, 'type'],
    [{ APP_TIMEOUT: 'soon' }, 'APP_TIMEOUT is "soon", but its parseEnv'],
    [{ APP_TIMEOUT: '90s' }, 'greater than 60'],
  ])('%j stops the start, and names the cause', (env, cause) => {
    expect(thrownBy(() => open(env))).toEqual(failure('INVALID_ENVIRONMENT', cause));
  });
});

describe("a domain's earlier names", () => {
  const options = {
    renamedFrom: ['missing', 'old'],
    migrations: { 2: (data: any) => (data.debug = data.verbose) },
  };

  test('are taken over and migrated when it has no data, and the old data stays', () => {
    seed('old', { verbose: true });
    expect([new Config(options).debug, readJson(fileOf('old'))]).toEqual([true, { verbose: true }]);
    new Config(options).debug = false;
    expect(new Config(options).debug).toBe(false);
  });

  test('do not come back after a reset', () => {
    seed('old', { debug: true });
    const config = new Config({ renamedFrom: ['old'] });
    expect(readJson(fileOf('config'))).toEqual({ debug: true });
    config.resetSettings();
    expect(new Config({ renamedFrom: ['old'] }).debug).toBe(false);
  });

  test('are read in place where nothing can be written', () => {
    const store = new TestStore();
    store.update({ domain: 'old' }, () => new Map([['verbose', true]]));
    store.failWrites = true;
    expect(new Config({ ...options, store, onProblem() {} }).debug).toBe(true);
  });
});

test('plainJson writes no tag', () => {
  @settings({ plainJson: true })
  class Plain extends SettingsBox {
    @persisted seen = new Date(0);
    @persisted tags = new Set<string>();
    @persisted note?: string;
    @persisted anything: unknown = null;
  }
  const plain = new Plain();
  plain.updateSettings({ seen: new Date(5), tags: new Set(['a']), note: 'a' });
  plain.note = undefined;
  expect(readJson(fileOf('Plain'))).toEqual({ seen: '1970-01-01T00:00:00.005Z', tags: ['a'] });
  expect(new Plain().toJSON()).toEqual(plain.toJSON());
  expect(thrownBy(() => (plain.anything = new Date()))).toEqual(
    failure('UNSUPPORTED_VALUE', 'plainJson'),
  );
  const migrations = { 2: (data: any) => (data.seen = new Date(0)) };
  expect(testMigration({ migrations, plainJson: true } as object, { a: 1 }).seen).toBe(
    '1970-01-01T00:00:00.000Z',
  );
});

test("a migration step is told the version that conf's migrations reached", () => {
  const step = jest.fn();
  seed('config', { debug: true, __internal__: { migrations: { version: '2.1.0' } } });
  new Config({ migrations: { 2: step } });
  testMigration({ migrations: { 2: step } }, { a: 1 });
  expect(step.mock.calls.map(([, context]) => context)).toEqual([
    { confVersion: '2.1.0' },
    { confVersion: undefined },
  ]);
});

test('an override that arrives wins over an unsaved change', () => {
  const policy = new MemoryStore();
  const config = new Config({ overrides: policy });
  config.disableAutoSave = true;
  config.logLevel = 'mine';
  config.server.hosts.push('mine');
  new Config({ store: policy }).updateSettings({
    logLevel: 'theirs',
    server: { hosts: ['theirs'] },
  });
  config.saveSettings();
  expect([config.logLevel, config.server.hosts, fs.existsSync(fileOf('config'))]).toEqual([
    'theirs',
    ['theirs'],
    false,
  ]);
});
