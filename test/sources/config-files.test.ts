import fs from 'node:fs';
import { IsIn, IsUrl } from 'class-validator';
import { FileStore, persisted, settings, SettingsBox, SettingsSection } from '../../src';
import { yaml } from '../../src/stores/formats/yaml';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed, tempFolder } from '../support/files';
import { eventually } from '../support/processes';

class Pool extends SettingsSection {
  @persisted({ key: 'max-size' }) maxSize = 1;
}

class Database extends SettingsSection {
  @persisted host = 'localhost';
  @persisted port = 5432;
  @persisted({ secret: 'external' }) password = '';
  @persisted pool = new Pool();
}

@settings({ domain: 'config', env: {} })
class Config extends SettingsBox {
  @persisted db = new Database();
  @persisted @IsUrl() url = 'https://example.com';
  @persisted @IsIn(['a', 'b']) mode = 'a';
  @persisted ports = [80];
  @persisted proxy = { port: 1, skip: ['a'] };
  @persisted({ key: 'db.timeout' }) timeout = 5;
}

function mounted(text: string) {
  const file = `${tempFolder()}/config.yaml`;
  fs.writeFileSync(file, text);
  return { file, store: new FileStore({ file, format: yaml }) };
}

describe('expandEnv', () => {
  const env = { HOST: 'h', PORT: '81', QUOTED: '"82"', BLANK: '', LIST: '1,2', REF: '${HOST}$$' };
  const open = (text: string, more = {}) =>
    new Config({ defaults: mounted(text).store, expandEnv: true, env, ...more });

  test.each<[string, object]>([
    ['db:\n  host: ${HOST}.${HOST}\n  port: ${PORT}', { db: { host: 'h.h', port: 81 } }],
    ['db:\n  port: ${QUOTED}', { db: { port: 82 } }],
    ['db:\n  host: ${NONE:-a b}\n  port: ${BLANK:-83}', { db: { host: 'a b', port: 83 } }],
    ['db:\n  host: ${BLANK}\n  port: ${BLANK}', { db: { host: '', port: 5432 } }],
    ['mode: ${NONE:-}', { mode: 'a' }],
    ['db:\n  host: $${HOST} $$$$ $HOST $ ${NONE:-$$}', { db: { host: '${HOST} $$ $HOST $ $' } }],
    ['db:\n  host: ${REF}', { db: { host: '${HOST}$$' } }],
    ['db:\n  host: ${constructor:-own}', { db: { host: 'own' } }],
    ['ports: ${LIST}', { ports: [1, 2] }],
    ['ports:\n  - ${PORT}\n  - ${QUOTED}\n  - 3', { ports: [81, 82, 3] }],
    ['proxy:\n  port: ${PORT}\n  skip: ${LIST}', { proxy: { port: 81, skip: ['1', '2'] } }],
    ['proxy: ${NONE:-{"port":2}}', { proxy: { port: 2 } }],
  ])('%j', (text, expected) => {
    const { problems, onProblem } = collector();
    expect(open(text, { onProblem }).toJSON()).toMatchObject(expected);
    expect(problems).toEqual([]);
  });

  test.each([
    ['url: ${NONE}', 'needs the variable NONE'],
    ['ports:\n  - ${NONE}', 'needs the variable NONE'],
    ['url: ${HOST', 'Write $$'],
    ['url: ${HOST:?set it}', '${NAME:-fallback}'],
    ['url: ${NONE:-${HOST}}', '${NAME:-fallback}'],
    ['db.port: ${HOST}', '(with HOST filled in) is "h", but a number'],
  ])('%j is a bad value', (text, cause) => {
    const { problems, onProblem } = collector();
    const { file, store } = mounted(text);
    open('', { defaults: store, onProblem });
    expect(problems).toEqual([failure('INVALID_STORED_VALUE', `${file}, line 1`, cause)]);
    expect(thrownBy(() => open('{}', { overrides: store }))).toEqual(
      failure('INVALID_ENVIRONMENT', `${file}, line 1`, cause),
    );
  });

  test('no message shows a secret, or a longer text that one may be filled into', () => {
    const { problems, onProblem } = collector();
    const text = 'url: no url ${PASSWORD}\ndb:\n  password: sword${fish}';
    open(text, { env: { PASSWORD: 'swordfish' }, onProblem });
    expect(problems).toHaveLength(2);
    expect(problems.map(({ message }) => message).join()).not.toMatch(/\bsword|fish/);
  });

  test('the own store and plain objects are not expanded', () => {
    seed('config', { db: { host: '${HOST}' } });
    const config = open('{}', { overrides: { 'db.password': '$${HOST}' } });
    expect([config.db.host, config.db.password]).toEqual(['${HOST}', '$${HOST}']);
  });

  test('what came from a variable is named, and never stored', () => {
    const { file, store } = mounted('db:\n  host: ${HOST}\nports:\n  - ${PORT}');
    const config = open('', { defaults: store });
    expect(config.inspectSettings().properties['db.host']).toMatchObject({
      source: 'defaults',
      origin: file,
      variables: ['HOST'],
    });
    config.db = { ...config.db, port: 1 };
    config.ports.push(2);
    expect(thrownBy(() => config.saveSettings())).toEqual(failure('SET_BY_ENVIRONMENT', 'PORT'));
    config.ports = [3];
    expect(readJson(fileOf('config'))).toEqual({
      db: { port: 1, pool: { 'max-size': 1 } },
      ports: [3],
    });
    expect(config.inspectSettings().properties.ports!.variables).toBeUndefined();
    config.resetSettings('ports');
    expect(config.inspectSettings().properties.ports).toMatchObject({
      value: [81],
      variables: ['PORT'],
    });
  });

  test('an edit of the file is expanded with the variables of the start', async () => {
    const { file, store } = mounted('mode: b');
    const own = { HOST: 'first' };
    const config = open('', { defaults: store, env: own });
    own.HOST = 'later';
    fs.writeFileSync(file, 'db.host: ${HOST}');
    await eventually(() => expect(config.db.host).toBe('first'));
  });

  test('without the option, a refusal names it', () => {
    const { problems, onProblem } = collector();
    const text = 'db:\n  host: ${HOST}\n  port: ${PORT}\nurl: ${HOST}';
    expect(open(text, { expandEnv: false, onProblem }).db.host).toBe('${HOST}');
    expect(problems).toEqual([
      failure('INVALID_STORED_VALUE', '"db.port"', 'expandEnv'),
      failure('INVALID_STORED_VALUE', '"url"', 'expandEnv'),
    ]);
  });
});

describe('a key with dots', () => {
  test.each<[string, object]>([
    ['db.port: 2\ndb:\n  host: h', { db: { port: 2, host: 'h' } }],
    ['db.pool.max-size: 2', { db: { pool: { maxSize: 2 } } }],
    ['db.pool:\n  max-size: 2', { db: { pool: { maxSize: 2 } } }],
    ['DB:\n  Pool.Max-Size: 2', { db: { pool: { maxSize: 2 } } }],
    ['db.timeout: 2', { timeout: 2 }],
  ])('is a path in a source: %j', (text, expected) => {
    const { problems, onProblem } = collector();
    const config = new Config({ defaults: mounted(text).store, unknownKeys: 'report', onProblem });
    expect(config.toJSON()).toMatchObject(expected);
    expect(problems).toEqual([]);
  });

  test('is refused beside the nested key', () => {
    const { store } = mounted('db.port: 2\ndb:\n  port: 3');
    expect(thrownBy(() => new Config({ overrides: store }))).toEqual(
      failure('INVALID_ENVIRONMENT', '"db"."port" and "db.port"', 'keep only one'),
    );
  });

  test('is reported in the own store, also when it is added later, and stays', () => {
    const { problems, onProblem } = collector();
    const stored = { 'db.port': 2, 'db.timeout': 3, 'mode.other': 4, 'db.other': 5 };
    seed('config', stored);
    const config = new Config({ onProblem });
    config.mode = 'b';
    expect([config.db.port, config.timeout]).toEqual([5432, 3]);
    expect(readJson(fileOf('config'))).toEqual({ ...stored, mode: 'b' });
    seed('config', { db: { 'pool.max-size': 2 } });
    config.loadSettings();
    expect(problems).toEqual([
      failure('UNKNOWN_SETTING', fileOf('config'), '"db.port"', 'Nest the keys'),
      failure('UNKNOWN_SETTING', '"db.pool.max-size"'),
    ]);
  });

  test('that a setting declares is that setting’s alone', () => {
    class Declared extends Config {
      @persisted({ key: 'db.port' }) legacyPort = 0;
    }
    const config = new Declared({ defaults: mounted('db.port: 2').store });
    expect([config.legacyPort, config.db.port]).toEqual([2, 5432]);
  });
});

test.each([
  'db:\n  port:\n    password: swordfish',
  'db:\n  port:\n    - swordfish',
  'db:\n  - password: swordfish',
  'ports:\n  - password: swordfish',
  'mode:\n  password: swordfish',
  'any:\n  password: swordfish',
  'db:\n  port:\n    password:swordfish',
  'db:\n  port: 80\n    Password swordfish',
  'db:\n  port: 80\n    password=swordfish',
])('a password that is indented by mistake is not quoted: %j', (text) => {
  class Loose extends Config {
    @persisted @IsIn([1, 'a']) any?: unknown;
  }
  const { problems, onProblem } = collector();
  new Loose({ defaults: mounted(text).store, onProblem });
  expect(problems).toEqual([failure('INVALID_STORED_VALUE', 'line')]);
  expect(problems[0]!.message).not.toContain('swordfish');
});

test('a stored field of which a section’s class gives no sign is a problem', () => {
  class Window extends SettingsBox {
    @persisted({ section: true }) size: { width: number; height?: number } = { width: 1 };
  }
  const { problems, onProblem } = collector();
  seed('Window', { size: { width: 2, height: 3 }, other: 4 });
  expect(new Window({ onProblem }).size.width).toBe(2);
  expect(problems).toEqual([failure('UNKNOWN_SETTING', '"size.height"', 'give it a default')]);
});

test('what stands in a section’s place is told once, and hides no other source’s fault', () => {
  class App extends SettingsBox {
    @persisted({ section: true }) size = { width: 1, height: 1 };
  }
  const { problems, onProblem } = collector();
  seed('App', { size: 'large' });
  new App({ defaults: { size: { width: 'wide' } }, onProblem });
  expect(problems).toEqual([
    failure('INVALID_STORED_VALUE', '"size" is a section'),
    failure('INVALID_STORED_VALUE', '"size.width" in defaults'),
  ]);
});

test('what stands in a section’s place is told although its fields are under an earlier key', () => {
  class App extends SettingsBox {
    @persisted({ section: true, renamedFrom: ['old'] }) size = { width: 1 };
  }
  const { problems, onProblem } = collector();
  seed('App', { old: { width: 2 }, size: 'large' });
  expect(new App({ onProblem }).size.width).toBe(2);
  expect(problems).toEqual([failure('UNKNOWN_SETTING', '"size"', 'an object is expected')]);
});
