import { IsInt, Max, ValidateNested } from 'class-validator';
import { z } from 'zod';
import { MemoryStore, persisted, settings, SettingsBox } from '../../src';
import { collector, failure } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';

class Pool {
  min = 0;
  max = 1;
}

class Database {
  host = 'class';
  @IsInt() @Max(9) port = 1;
  user?: string;
  pool = new Pool();
}

@settings({ domain: 'config', envPrefix: 'APP', env: {} })
class Config extends SettingsBox {
  @persisted @ValidateNested() db = new Database();
  @persisted({ fillDefaults: true }) margins = { top: 0, inner: { left: 0, right: 0 } };
  @persisted whole: object = { a: 0, b: 0 };
}

test('a missing field comes from the next source that has it, and from the class last', () => {
  seed('config', { db: { user: 'store' }, margins: { inner: { left: 3 } }, whole: { a: 1 } });
  const config = new Config({
    env: { APP_DB: '{"pool":{"max":4}}' },
    defaults: [
      { db: { host: 'base', port: 1, pool: { min: 2 } }, margins: { top: 1 }, whole: { b: 1 } },
      { db: { port: 2 }, margins: { inner: { right: 2 } } },
    ],
  });
  expect(config.toJSON()).toEqual({
    db: { host: 'base', port: 2, user: 'store', pool: { min: 2, max: 4 } },
    margins: { top: 1, inner: { left: 3, right: 2 } },
    whole: { a: 1 },
  });
  expect(config.db).toBeInstanceOf(Database);
});

test('so it does where a schema vouches for a field of another kind than its default', () => {
  class Loose extends SettingsBox {
    @persisted({ fillDefaults: true, schema: z.looseObject({}) }) log = { to: 'file', level: 1 };
  }
  seed('Loose', { log: { to: { host: 'a' } } });
  expect(new Loose({ defaults: { 'log.level': 2 } }).log).toEqual({ to: { host: 'a' }, level: 2 });
});

test('a bad field is blamed on the source that has it, and the next one fills it', () => {
  const { problems, onProblem } = collector();
  seed('config', { db: { port: 10, user: 'store' } });
  const config = new Config({
    overrides: { db: { host: 'flag' } },
    defaults: { db: { port: 2, pool: 'none' } },
    onProblem,
  });
  expect(config.db).toMatchObject({ host: 'flag', port: 1, user: 'store' });
  expect(problems).toEqual([
    failure('INVALID_STORED_VALUE', fileOf('config'), '"db".port', 'Using the rest'),
    failure('INVALID_STORED_VALUE', '"db" in defaults'),
  ]);
  const filled = new Config({ defaults: { db: { port: 2 } }, onProblem });
  expect(filled.db).toMatchObject({ port: 2, user: 'store' });
});

test('a filled field follows its source, and a change in place does not store it', () => {
  const fleet = new MemoryStore();
  const setHost = (host: string) =>
    fleet.update({ domain: 'config' }, () => new Map([['db', { host }]]));
  setHost('${HOST}');
  seed('config', { db: { port: 2 } });
  const config = new Config({ defaults: fleet, expandEnv: true, env: { HOST: 'first' } });
  config.updateSettings(({ db }) => void db.port++);
  expect([config.db.host, readJson(fileOf('config'))]).toEqual(['first', { db: { port: 3 } }]);
  setHost('second');
  config.loadSettings();
  expect(config.db).toMatchObject({ host: 'second', port: 3 });
});

test('a field that the program has left empty stays empty', () => {
  const open = () => new Config({ defaults: { db: { user: 'base' } } });
  open().db = new Database();
  expect(open().db.user).toBeUndefined();
  open().resetSettings();
  open().updateSettings(({ db }) => delete db.user);
  expect(open().db.user).toBeUndefined();
});
