import fs from 'node:fs';
import { IsDefined, IsInt, IsUrl, Max } from 'class-validator';
import { z } from 'zod';
import { persisted, settings, SettingsBox } from '../../src';
import { failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed, tempFolder, writeFiles } from '../support/files';

@settings({ envPrefix: 'APP' })
class Config extends SettingsBox {
  @persisted @IsInt() @Max(65535) port = 80;
  @persisted debug = true;
  @persisted baseURLPath = '/';
  @persisted since = new Date(0);
  @persisted hosts: string[] = [];
  @persisted({ type: () => Number }) retries = new Set<number>();
  @persisted limits = { rate: 1 };
  @persisted({ env: 'DATABASE_PASSWORD' }) password = '';
  @persisted({ env: false }) fixed = 'a';
  @persisted({ schema: z.number().optional() }) workers?: number;
  @persisted log = '';
  @persisted logFile = '';
}

test.each<[string, string, keyof Config, unknown]>([
  ['APP_PORT', '8080', 'port', 8080],
  ['APP_DEBUG', 'FALSE', 'debug', false],
  ['APP_DEBUG', '0', 'debug', false],
  ['APP_BASE_URL_PATH', ' 14 ', 'baseURLPath', ' 14 '],
  ['APP_SINCE', '2030-01-31', 'since', new Date('2030-01-31')],
  ['APP_HOSTS', 'a, b', 'hosts', ['a', 'b']],
  ['APP_HOSTS', '["a,b"]', 'hosts', ['a,b']],
  ['APP_RETRIES', '1,5', 'retries', new Set([1, 5])],
  ['APP_LIMITS', '{"rate":"5"}', 'limits', { rate: 5 }],
  ['DATABASE_PASSWORD', 'p', 'password', 'p'],
  ['APP_FIXED', 'b', 'fixed', 'a'],
  ['APP_WORKERS', '4', 'workers', 4],
  ['APP_LOG_FILE', '/no/such/file', 'log', ''],
])('%s=%s', (variable, text, name, expected) => {
  expect(new Config({ env: { [variable]: text } })[name]).toEqual(expected);
});

test('process.env is read, but only when asked for', () => {
  jest.replaceProperty(process, 'env', { ...process.env, APP_PORT: '1', PORT: '2' });
  class Plain extends SettingsBox {
    @persisted port = 80;
  }
  expect([new Config().port, new Plain().port]).toEqual([1, 80]);
});

test('an override wins over the store, is never written, and cannot be assigned', () => {
  seed('Config', { port: 1 });
  const config = new Config({ env: { APP_PORT: '2' } });
  config.debug = false;
  config.saveSettings();
  new Config().port = 3;
  const refusal = failure('SET_BY_ENVIRONMENT', 'Config.port', 'APP_PORT');
  expect(thrownBy(() => (config.port = 4))).toEqual(refusal);
  expect(thrownBy(() => config.updateSettings((s) => s.port++))).toEqual(refusal);
  expect([config.port, readJson(fileOf('Config'))]).toEqual([2, { port: 3, debug: false }]);
  config.resetSettings();
  expect(config.inspectSettings().properties.port).toMatchObject({
    value: 2,
    source: 'environment',
    env: 'APP_PORT',
  });
});

test('NAME_FILE reads a mounted file, without its last line break', () => {
  const folder = tempFolder();
  writeFiles(folder, { password: 'one\ntwo\n' });
  const config = new Config({ env: { DATABASE_PASSWORD_FILE: `${folder}/password` } });
  expect(config.password).toBe('one\ntwo');
  expect(config.inspectSettings().properties.password?.env).toBe('DATABASE_PASSWORD_FILE');
});

test('one error lists every bad variable and every required setting without a value', () => {
  class Strict extends Config {
    @persisted @IsUrl() databaseUrl!: string;
    @persisted({ env: false }) @IsDefined() region!: string;
  }
  const env = {
    APP_PORT: '70000',
    APP_DEBUG: 'maybe',
    APP_LIMITS: '{',
    APP_SINCE: 'a',
    APP_SINCE_FILE: 'b',
    DATABASE_PASSWORD_FILE: '/no/such/file',
  };
  const error = thrownBy(() => new Strict({ env }));
  expect(error.code).toBe('INVALID_ENVIRONMENT');
  expect(error.message.split('\n  - ')).toEqual([
    'Strict cannot start:',
    'APP_DEBUG is "maybe", but true or false is expected.',
    'APP_SINCE is set, and so is APP_SINCE_FILE; unset one of them.',
    'APP_LIMITS does not parse, and JSON is expected.',
    'DATABASE_PASSWORD_FILE names a file that cannot be read (ENOENT).',
    'APP_PORT is 70000, but port must not be greater than 65535.',
    'databaseUrl is required and has no value: set APP_DATABASE_URL.',
    'region is required and has no value: give it a default, or store a value.',
  ]);
  expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toEqual([]);

  seed('Strict', { region: 'north' });
  expect(new Strict({ env: { APP_DATABASE_URL: 'https://example.com' } }).region).toBe('north');
});
