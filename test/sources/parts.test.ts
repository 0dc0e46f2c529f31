import fs from 'node:fs';
import path from 'node:path';
import { ArrayMaxSize, Max, ValidateNested } from 'class-validator';
import { z } from 'zod';
import {
  MemoryStore,
  persisted,
  setSetting,
  settings,
  SettingsBox,
  type SettingsOptions,
  SettingsSection,
} from '../../src';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed, tempFolder } from '../support/files';

class Plugin {
  @Max(10) maxVolume = 5;
  on = true;
  token = '';
  keyFile = '';
}

class Net extends SettingsSection {
  @persisted headers: Record<string, unknown> = { 'x-Trace': 'on' };
}

@settings({ domain: 'config', envPrefix: 'APP', env: {} })
class Config extends SettingsBox {
  @persisted({ type: () => Plugin }) @ValidateNested() plugins: Record<string, Plugin> = {
    adBlock: new Plugin(),
  };
  @persisted @ArrayMaxSize(12) hosts = [{ name: 'a', port: 1 }];
  @persisted limits: Record<string, number | string> = { cpu: 1 };
  @persisted({ type: () => Number }) weights = new Map<string, number>();
  @persisted({ schema: z.record(z.string(), z.union([z.number(), z.literal('none')])) }) quotas =
    {};
  @persisted({ secret: 'external' }) tokens = { github: '', expires: 0 };
  @persisted net = new Net();
  @persisted port = 80;
}

function storeWith(data: object) {
  const store = new MemoryStore();
  store.update({ domain: 'config' }, () => new Map(Object.entries(data)));
  return store;
}

const plugin = (fields: Partial<Plugin>) => Object.assign(new Plugin(), fields);

test.each<[Record<string, string>, keyof Config, unknown]>([
  [{ APP_PLUGINS__AD_BLOCK__MAX_VOLUME: '7' }, 'plugins', { adBlock: plugin({ maxVolume: 7 }) }],
  [{ APP_PLUGINS__ADBLOCK__ON: '"no" ' }, 'plugins', { adBlock: plugin({ on: false }) }],
  [{ APP_PLUGINS__AD_BLOCK__MAX_VOLUME: '' }, 'plugins', { adBlock: plugin({}) }],
  [
    { APP_PLUGINS: '{}', APP_PLUGINS__NEW__MAX_VOLUME: '2', APP_PLUGINS__NEW: '{"on":false}' },
    'plugins',
    { new: plugin({ maxVolume: 2, on: false }) },
  ],
  [{ APP_PLUGINS__AD_BLOCK__KEY_FILE: '/k' }, 'plugins', { adBlock: plugin({ keyFile: '/k' }) }],
  [
    { APP_HOSTS__1__PORT: '2', APP_HOSTS__1__NAME: '7', APP_HOSTS__0__NAME: 'b' },
    'hosts',
    [
      { name: 'b', port: 1 },
      { name: '7', port: 2 },
    ],
  ],
  [{ APP_LIMITS__DISK: '2', APP_LIMITS__NET: 'low' }, 'limits', { cpu: 1, disk: 2, net: 'low' }],
  [{ APP_WEIGHTS__É: '2' }, 'weights', new Map([['é', 2]])],
  [{ APP_QUOTAS__A: '2', APP_QUOTAS__B: 'none' }, 'quotas', { a: 2, b: 'none' }],
])('variables give parts of a value: %j', (env, name, expected) => {
  const { problems, onProblem } = collector();
  expect(new Config({ env, onProblem, unknownKeys: 'report' })[name]).toStrictEqual(expected);
  expect(problems).toEqual([]);
});

test('items are added in the order of their positions', () => {
  const names = [...'abcdefghijkl'];
  const env = Object.fromEntries(names.map((name, i) => [`APP_HOSTS__${i}__NAME`, name]));
  expect(new Config({ env }).hosts.map(({ name }) => name)).toEqual(names);
});

test('a part lies over the stored value, locks the setting, is named, and is never stored', () => {
  const stored = { net: { headers: { retryAfter: 1, kept: true } } };
  seed('config', stored);
  const env = { APP_NET_HEADERS__RETRY_AFTER: '2', APP_NET__HEADERS__NEW: '{"a":1}' };
  const config = new Config({ env, watch: false });
  expect(config.net.headers).toEqual({ retryAfter: 2, kept: true, new: { a: 1 } });
  expect(config.inspectSettings().properties['net.headers']).toMatchObject({
    source: 'environment',
    origin: 'APP_NET_HEADERS__RETRY_AFTER',
    variables: ['APP_NET__HEADERS__NEW'],
  });
  expect(() => setSetting(config, 'net.headers.kept', 0)).toThrow(failure('SET_BY_ENVIRONMENT'));
  config.saveSettings();
  expect(readJson(fileOf('config'))).toEqual(stored);

  seed('config', { net: { headers: { retryAfter: 1, later: true } } });
  config.loadSettings();
  expect(config.net.headers).toEqual({ retryAfter: 2, later: true, new: { a: 1 } });
});

test.each([
  ['APP_PLUGINS__AD_BLOCK__MAX_VOLUME', 'loud', 'is "loud", but a number is expected'],
  ['APP_PLUGINS__AD_BLOCK__MAX_VOLUME', '11', 'must not be greater than 10'],
  ['APP_PLUGINS__AD_BLOCK__ON__X', 'a', 'plugins.adBlock.on is a boolean, so the step "x"'],
  ['APP_PLUGINS__AD_BLOCK__CONSTRUCTOR', 'a', 'has no such stored field'],
  ['APP_HOSTS__5__NAME', 'a', 'hosts is a list of 1, so the step "5"'],
  ['APP_HOSTS__LENGTH', 'a', 'whose items go by their positions'],
  ['APP_NET_HEADERS__NEW', '1', 'nothing says whether that is text or a number'],
  ['APP_LIMITS____PROTO____X', 'a', 'has no key between two of its separators'],
  ['APP_HOSTS__0', '{"password": swordfish}', 'does not parse, and JSON is expected'],
  ['APP_TOKENS__EXPIRES', 'swordfish', 'is not valid: a number is expected'],
])('a bad part is blamed on its own variable: %s=%s', (name, text, reason) => {
  const env = { [name]: text, APP_PLUGINS__OTHER__ON: 'no' };
  const reasons = [expect.stringMatching(new RegExp(`^${name} `))];
  expect(() => new Config({ env })).toThrow(failure('INVALID_ENVIRONMENT', reason));
  expect(() => new Config({ env })).toThrow(expect.objectContaining({ reasons }));
  const { problems, onProblem } = collector();
  expect(new Config({ env, onProblem, invalidEnv: 'report' }).plugins.other!.on).toBe(false);
  expect(problems).toEqual([failure('INVALID_ENVIRONMENT', name, reason)]);
  expect(problems[0]!.message).not.toContain('swordfish');
});

test('a step that fits two keys is refused', () => {
  const options = { defaults: { limits: { aB: 1, a_b: 2 } }, env: { APP_LIMITS__A_B: '3' } };
  expect(() => new Config(options)).toThrow(failure('INVALID_ENVIRONMENT', '"aB" or "a_b"'));
});

test('a part is not blamed for a rule that the stored value breaks', () => {
  seed('config', { hosts: Array(13).fill({ name: 'stored', port: 2 }) });
  const { problems, onProblem } = collector();
  const { hosts } = new Config({ env: { APP_HOSTS__0__NAME: 'b' }, onProblem });
  expect(hosts).toEqual([{ name: 'b', port: 1 }]);
  expect(problems).toEqual([failure('INVALID_STORED_VALUE', 'no more than 12')]);
});

test('a variable or a key that cannot reach a part is a problem', () => {
  const { problems, onProblem } = collector();
  const env = { APP_PORT__X: '1', APP_LIMITS_CPU: '2' };
  new Config({ env, overrides: { 'port.x': 1 }, onProblem });
  expect(problems).toEqual([
    failure('UNKNOWN_SETTING', 'APP_PORT__X', 'no path leads into it'),
    failure('UNKNOWN_SETTING', 'APP_LIMITS_CPU', 'is set by APP_LIMITS__CPU'),
    failure('UNKNOWN_SETTING', '"port.x"', 'no path leads into it'),
  ]);
});

test('a part can come from a file, and keeps its last value if that turns bad', () => {
  const [envDirectory, file] = [tempFolder(), path.join(tempFolder(), 'expires')];
  fs.writeFileSync(path.join(envDirectory, 'app_tokens__github'), 'first\n');
  fs.writeFileSync(file, '1');
  const { problems, onProblem } = collector();
  const env = { APP_TOKENS__EXPIRES_FILE: file };
  const config = new Config({ env, envDirectory, onProblem, watch: false });
  expect(config.tokens).toEqual({ github: 'first', expires: 1 });
  fs.writeFileSync(path.join(envDirectory, 'app_tokens__github'), 'second\n');
  fs.writeFileSync(file, 'never');
  config.loadSettings();
  expect(config.tokens).toEqual({ github: 'second', expires: 1 });
  expect(problems).toEqual([failure('INVALID_ENVIRONMENT', 'Keeping the last value')]);
});

describe.each<[string, (data: object) => SettingsOptions['defaults']]>([
  ['an object', (data) => data],
  ['a store', storeWith],
])('dotted keys in %s', (_name, source) => {
  test('give parts, at any depth of nesting', () => {
    const { problems, onProblem } = collector();
    const config = new Config({
      defaults: source({ 'hosts.0.port': '2', hosts: [{ name: 'b' }], 'limits.a\\.b': 3 }),
      overrides: source({ 'plugins.myOwn.maxVolume': 7, net: { 'headers.Accept': ['json'] } }),
      ...{ onProblem, unknownKeys: 'report' },
    });
    expect(config.toJSON()).toMatchObject({
      hosts: [{ name: 'b', port: 2 }],
      limits: { cpu: 1, 'a.b': 3 },
      plugins: { adBlock: plugin({}), myOwn: plugin({ maxVolume: 7 }) },
      net: { headers: { 'x-Trace': 'on', Accept: ['json'] } },
    });
    expect(() => (config.plugins = {})).toThrow(failure('SET_BY_OVERRIDE'));
    expect(problems).toEqual([]);
  });

  test('cost only themselves if they are bad', () => {
    const { problems, onProblem } = collector();
    const defaults = source({ 'plugins.a.maxVolume': 11, 'plugins.b.maxVolume': 1 });
    expect(Object.keys(new Config({ defaults, onProblem }).plugins)).toEqual(['adBlock', 'b']);
    expect(problems).toEqual([
      failure('INVALID_STORED_VALUE', '"plugins.a.maxVolume"', 'the rest'),
    ]);
  });

  test('never reach a prototype', () => {
    const keys = { 'limits.__proto__.bad': true, 'limits.constructor.prototype.bad': true };
    const { limits } = new Config({ overrides: source(keys) });
    expect(Object.keys(limits).sort()).toEqual(['__proto__', 'constructor', 'cpu']);
    expect([{}, limits].filter((one) => 'bad' in one)).toEqual([]);
    const overrides = source({ 'plugins.adBlock.__proto__.bad': true });
    expect(() => new Config({ overrides })).toThrow(failure('INVALID_ENVIRONMENT', '__proto__'));
  });
});

test('an expanded part is converted, and is not stored along with a change beside it', () => {
  const defaults = storeWith({ 'hosts.0.port': '${PORT}', 'weights.a': '${PORT}' });
  const config = new Config({ defaults, expandEnv: true, env: { PORT: '8080' } });
  expect([config.hosts[0]!.port, config.weights.get('a')]).toEqual([8080, 8080]);
  for (const at of ['hosts.0.name', 'weights.b'])
    expect(() => setSetting(config, at, at === 'weights.b' ? 1 : 'b')).toThrow(
      failure('SET_BY_ENVIRONMENT', 'PORT'),
    );
  expect(fs.existsSync(fileOf('config'))).toBe(false);
});

test('the reset of a part does not store what the default has from a variable', () => {
  const stored = { limits: { cpu: 2, disk: 3 } };
  seed('config', stored);
  const defaults = storeWith({ limits: { cpu: '${CPU}' } });
  const config = new Config({ defaults, expandEnv: true, env: { CPU: '8' } });
  expect(() => config.resetSettings('limits.cpu')).toThrow(failure('SET_BY_ENVIRONMENT', 'CPU'));
  expect(readJson(fileOf('config'))).toEqual(stored);
  config.resetSettings('limits.disk');
  expect(config.limits).toEqual({ cpu: 2 });
});

test('with unknownKeys, a misspelt field of an instance is a problem', () => {
  class App extends SettingsBox {
    @persisted main = new Plugin();
  }
  const { problems, onProblem } = collector();
  const env = { APP_MAIN__TOKNE: 'a', APP_MAIN__MAX_VOLUME: '1' };
  new App({ envPrefix: 'APP', env, unknownKeys: 'report', onProblem });
  expect(problems).toEqual([failure('UNKNOWN_SETTING', 'APP_MAIN__TOKNE', 'no field')]);
});

test('a reset drops the stored rest of a value of which a variable gives a part', () => {
  seed('config', { limits: { disk: 3 } });
  const config = new Config({ env: { APP_LIMITS__NET: 'low' } });
  const listener = jest.fn();
  config.onSettingsChange('limits', listener);
  config.resetSettings();
  expect([config.limits, readJson(fileOf('config'))]).toEqual([{ cpu: 1, net: 'low' }, {}]);
  expect(listener.mock.calls).toEqual([[expect.objectContaining({ source: 'local' })]]);
  expect(() => (config.limits = {})).toThrow(failure('SET_BY_ENVIRONMENT'));
});

test('the reset of a part is refused if the next start would refuse the result', () => {
  class App extends SettingsBox {
    @persisted({ schema: z.looseObject({}).refine(({ host }) => host !== '') }) db = {
      host: '',
      on: false,
    };
  }
  const app = new App();
  app.db = { host: 'a', on: true };
  expect(() => app.resetSettings('db.host')).toThrow(failure('INVALID_VALUE'));
  expect(new App().db).toEqual({ host: 'a', on: true });
  app.resetSettings('db.on');
  app.resetSettings('db.host');
  expect(app.db).toEqual({ host: '', on: false });
});

test('an assignment is refused if a variable that was passed over would then win', () => {
  const schema = z.object({ min: z.number(), max: z.number() }).refine((o) => o.min <= o.max);
  class Limits extends SettingsBox {
    @persisted({ schema }) range = { min: 0, max: 1 };
  }
  const env = { APP_RANGE__MIN: '5' };
  const limits = new Limits({ envPrefix: 'APP', env, invalidEnv: 'report', onProblem() {} });
  limits.range = { min: 0, max: 4 };
  expect(thrownBy(() => (limits.range = { min: 0, max: 9 }))).toEqual(
    failure('SET_BY_ENVIRONMENT', 'APP_RANGE__MIN'),
  );
  expect(readJson(fileOf('Limits'))).toEqual({ range: { min: 0, max: 4 } });
});

test('the same holds without rules, where the assigned items would give the variable a type', () => {
  class Ports extends SettingsBox {
    @persisted open: number[] = [];
  }
  const env = { APP_OPEN__0: '80' };
  const ports = new Ports({ envPrefix: 'APP', env, invalidEnv: 'report', onProblem() {} });
  expect(thrownBy(() => (ports.open = [443]))).toEqual(
    failure('SET_BY_ENVIRONMENT', 'APP_OPEN__0'),
  );
  expect([ports.open, new Ports().open]).toEqual([[], []]);
});
