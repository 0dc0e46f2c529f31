import fs from 'node:fs';
import { inspect } from 'node:util';
import { MinLength } from 'class-validator';
import { MemoryStore, persisted, settings, SettingsBox, SettingsSection } from '../../src';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed, tempFolder, writeFiles } from '../support/files';
import { eventually, pause } from '../support/processes';

class Database extends SettingsSection {
  @persisted user = 'nobody';
  @persisted({ secret: 'external' }) @MinLength(3) password = '';
  @persisted port = 5432;
}

@settings({ domain: 'config', envPrefix: 'APP', env: {} })
class Config extends SettingsBox {
  @persisted db = new Database();
}

function folderWith(files: Record<string, unknown>) {
  const folder = tempFolder();
  writeFiles(folder, files);
  return folder;
}

/** A volume as the kubelet keeps it: each file is a link through `..data`, which is swapped. */
function volume(files: Record<string, string>) {
  const folder = tempFolder();
  let version = 0;
  const rotate = (next: Record<string, string>) => {
    writeFiles(`${folder}/..${++version}`, next);
    fs.symlinkSync(`..${version}`, `${folder}/..data_tmp`);
    fs.renameSync(`${folder}/..data_tmp`, `${folder}/..data`);
    for (const name of Object.keys(next)) {
      if (!fs.existsSync(`${folder}/${name}`))
        fs.symlinkSync(`..data/${name}`, `${folder}/${name}`);
    }
    fs.rmSync(`${folder}/..${version - 1}`, { recursive: true, force: true });
  };
  rotate(files);
  return { folder, rotate };
}

function listenTo(config: Config) {
  const heard: unknown[] = [];
  config.onSettingsChange(({ name, value, source }) => heard.push([name, value, source]));
  return heard;
}

describe('envDirectory', () => {
  test('a file counts in either letter case, and a real variable wins unless it is blank', () => {
    const files = { app_db_password: 'swordfish\n', APP_DB__PORT: '1', APP_DB_USER: 'file' };
    const envDirectory = folderWith(files);
    const env = { APP_DB_USER: 'real', APP_DB_PASSWORD: '' };
    const config = new Config({ envDirectory, env });
    expect({ ...config.db }).toEqual({ user: 'real', password: 'swordfish', port: 1 });
    expect(config.inspectSettings().properties['db.password']).toMatchObject({
      value: '[secret]',
      source: 'environment',
      origin: `${envDirectory}/app_db_password`,
      env: 'APP_DB_PASSWORD',
    });
    expect(thrownBy(() => (config.db.port = 2))).toEqual(
      failure('SET_BY_ENVIRONMENT', `the file ${envDirectory}/APP_DB__PORT`),
    );
  });

  test('a missing folder is empty; what cannot be used is named', () => {
    const folder = folderWith({ APP_DB_PORT: '1', app_db__port: '2', 'APP_DB_USER/x': '' });
    expect(new Config({ envDirectory: `${folder}/none` }).db.port).toBe(5432);
    expect(thrownBy(() => new Config({ envDirectory: `${folder}/APP_DB_PORT` }))).toEqual(
      failure('INVALID_ENVIRONMENT', 'envDirectory', 'ENOTDIR'),
    );
    expect(thrownBy(() => new Config({ envDirectory: folder }))).toEqual(
      failure('INVALID_ENVIRONMENT', 'app_db__port differ', 'APP_DB_USER', 'EISDIR'),
    );
  });

  test('a misspelt file is found with unknownKeys', () => {
    const { problems, onProblem } = collector();
    const envDirectory = folderWith({ app_db_prot: '1', 'ca.crt': 'x' });
    new Config({ envDirectory, unknownKeys: 'report', onProblem });
    expect(problems).toEqual([failure('UNKNOWN_SETTING', 'Did you mean "APP_DB_PORT"?')]);
  });
});

describe('a file is decoded as a settings file is', () => {
  const open = (bytes: Buffer) =>
    new Config({ env: { APP_DB_PASSWORD_FILE: `${folderWith({ bytes })}/bytes` } });

  test.each([
    ['UTF-8 with a mark', Buffer.from('\uFEFFpäss\n')],
    ['UTF-16, as PowerShell writes it', Buffer.from('\uFEFFpäss\r\n', 'utf16le')],
    ['UTF-16 without a mark', Buffer.from('päss', 'utf16le').swap16()],
  ])('%s', (_, bytes) => {
    expect(open(bytes).db.password).toBe('päss');
  });

  test('a code page is refused', () => {
    expect(thrownBy(() => open(Buffer.from('päss', 'latin1')))).toEqual(
      failure('INVALID_ENVIRONMENT', 'APP_DB_PASSWORD_FILE', 'save the file as UTF-8'),
    );
  });
});

describe('rotation', () => {
  test.each(['envDirectory', '_FILE'])('a swapped link reaches the listeners: %s', async (way) => {
    const { folder, rotate } = volume({ app_db_user: 'u0', app_db_password: 'pass0' });
    const env = {
      APP_DB_USER_FILE: `${folder}/app_db_user`,
      APP_DB_PASSWORD_FILE: `${folder}/app_db_password`,
    };
    const config = new Config(way === '_FILE' ? { env } : { envDirectory: folder });
    const heard = listenTo(config);
    for (const round of [1, 2, 3]) {
      rotate({ app_db_user: `u${round}`, app_db_password: `pass${round}` });
      await eventually(() => expect(heard).not.toEqual([]));
      expect(heard.splice(0)).toEqual([
        ['db.user', `u${round}`, 'external'],
        ['db.password', `pass${round}`, 'external'],
      ]);
    }
    expect(fs.existsSync(fileOf('config'))).toBe(false);
  });

  test('a file that is added to the folder is found, and followed', async () => {
    const { folder, rotate } = volume({ other: 'x' });
    const config = new Config({ envDirectory: folder });
    for (const port of [1, 2]) {
      rotate({ other: 'x', APP_DB_PORT: `${port}` });
      await eventually(() => expect(config.db.port).toBe(port));
    }
  });

  test('a file that is missing, empty or bad keeps the last value', () => {
    const { problems, onProblem } = collector();
    const folder = folderWith({ APP_DB_PASSWORD: 'first' });
    const file = `${folder}/APP_DB_PASSWORD`;
    const config = new Config({ envDirectory: folder, onProblem });
    const heard = listenTo(config);
    for (const content of [undefined, '', '\n', 'zq', Buffer.from('päss', 'latin1'), 'second']) {
      if (content === undefined) fs.rmSync(file);
      else fs.writeFileSync(file, content);
      config.loadSettings();
    }
    expect(heard).toEqual([['db.password', 'second', 'external']]);
    expect(problems).toEqual([
      failure('INVALID_ENVIRONMENT', file, 'longer than or equal to 3', 'Keeping the last value'),
      failure('INVALID_ENVIRONMENT', file, 'UTF-8', 'Keeping the last value'),
    ]);
  });

  test('a box that is closed, or does not watch, does not follow', async () => {
    const { folder: envDirectory, rotate } = volume({ APP_DB_USER: 'old' });
    const [closed, still, following] = [{}, { watch: false }, {}].map(
      (options) => new Config({ envDirectory, ...options }),
    );
    await closed!.closeSettings();
    rotate({ APP_DB_USER: 'new' });
    await eventually(() => expect(following!.db.user).toBe('new'));
    await pause(20);
    expect([closed!.db.user, still!.db.user]).toEqual(['old', 'old']);
    still!.loadSettings();
    expect(still!.db.user).toBe('new');
  });
});

describe('an external secret', () => {
  test.each([
    [{ env: { APP_DB_PASSWORD: 'swordfish' } }, 'SET_BY_ENVIRONMENT'],
    [{ overrides: { 'db.password': 'swordfish' } }, 'SET_BY_OVERRIDE'],
    [{ defaults: { db: { password: 'swordfish' } }, plainJson: true }, 'SET_BY_ENVIRONMENT'],
  ])('from %j needs no key, is hidden, and cannot be assigned', (options, code) => {
    const config = new Config(options);
    expect(thrownBy(() => (config.db.password = 'other'))).toEqual(failure(code, 'db.password'));
    config.db = { ...config.db, user: 'me' };
    config.db = { ...config.toJSON().db, port: 1 } as Database;
    config.saveSettings();
    expect(config.db.password).toBe('swordfish');
    expect(readJson(fileOf('config'))).toEqual({ db: { user: 'me', port: 1 } });
    const shown = [config, config.db, config.inspectSettings()].map((one) =>
      inspect(one, false, 9),
    );
    expect([...shown, JSON.stringify(config)].join()).not.toContain('swordfish');
  });

  test('without a value it has its default, and asks for no key', async () => {
    const secretKey = jest.fn(() => 'a passphrase');
    const config = await Config.open({ secretKey, store: new MemoryStore() });
    expect([config.db.password, secretKey.mock.calls]).toEqual(['', []]);
    expect(thrownBy(() => config.updateSettings({ db: { password: 'other' } }))).toEqual(
      failure('SET_BY_ENVIRONMENT', 'external secret', 'variable'),
    );
  });

  test.each([{}, { secretKey: new Uint8Array(32) }])(
    'in the box’s own store it is reported, not used, and left alone (%#)',
    (options) => {
      const { problems, onProblem } = collector();
      seed('config', { db: { password: 'swordfish', port: 1 } });
      const config = new Config({ ...options, onProblem });
      config.resetSettings();
      config.resetSettings('db');
      expect(config.db.password).toBe('');
      expect(problems).toEqual([failure('INVALID_STORED_VALUE', 'line 3', 'external secret')]);
      expect(problems[0]!.message).not.toContain('swordfish');
      expect(readJson(fileOf('config'))).toEqual({ db: { password: 'swordfish' } });
    },
  );

  test.each([{ saveDefault: true }, { store: new MemoryStore() }])('refuses %j', (options) => {
    const define = () => {
      class Wrong extends SettingsBox {
        @persisted({ secret: 'external', ...options }) token = '';
      }
      return new Wrong();
    };
    expect(thrownBy(define)).toEqual(failure('INVALID_DEFINITION', 'token', 'never stored'));
  });
});
