// On the stand-in for Electron, whose variable KEYRING stands for the system's own key.
import fs from 'node:fs';
import { electronEnv } from '../support/electron';
import { failure } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';
import { runScript } from '../support/processes';

const KEY_FILE = () => fileOf('settings-box-key');
const SET_ASIDE = () => fileOf('settings-box-key.set-aside');

/** Starts an app that opens its settings, and then assigns `values`. */
function starterFor(ELECTRON_VERSION: string) {
  return async (KEYRING: string, { values = {}, before = '', options = {} } = {}) => {
    const script = `
      const { app, safeStorage } = require('electron');
      const { persisted, SettingsBox } = require('settings-box');
      const secretKey = require('settings-box/electron').safeStorageKey(${JSON.stringify(options)});
      class App extends SettingsBox { size = 14; token = ''; }
      persisted(App.prototype, 'size');
      persisted({ secret: true })(App.prototype, 'token');
      Object.defineProperty(process, 'platform', { value: 'linux' });
      const problems = [];
      const onProblem = ({ code, message }) => message.includes('safeStorageKey') && problems.push({ code, message });
      process.emitWarning = (message, { code }) => onProblem({ code, message });
      ${before}
      App.open({ secretKey, onProblem })
        .then((box) => (box.updateSettings(${JSON.stringify(values)}), { ...box, problems }))
        .catch(({ code, message }) => ({ code, message }))
        .then((result) => (require('node:fs').writeSync(1, JSON.stringify(result)), app.quit()));`;
    return JSON.parse(await runScript(script, { env: electronEnv({ KEYRING, ELECTRON_VERSION }) }));
  };
}

test.each(['42.0.0', '42.4.0', '42.5.0', '45.0.0'])(
  'Electron %s makes a key and opens it again, and so does a later version',
  async (version) => {
    const kept = { size: 14, token: 'hunter2', problems: [] };
    expect(await starterFor(version)('first', { values: { token: 'hunter2' } })).toEqual(kept);
    for (const next of [version, '46.0.0']) expect(await starterFor(next)('first')).toEqual(kept);
  },
);

describe.each([
  ['asynchronous', '46.0.0'],
  ['synchronous', '34.0.0'],
])('safeStorageKey, on the %s methods', (_, ELECTRON_VERSION) => {
  const start = starterFor(ELECTRON_VERSION);
  const firstRun = () => start('first', { values: { size: 20, token: 'hunter2' } });

  test("when the system's key is lost, the other settings open, and new secrets are kept", async () => {
    await firstRun();
    const { key } = readJson(KEY_FILE());
    expect(await start('second')).toEqual({
      size: 20,
      token: '',
      problems: [failure('WRONG_SECRET_KEY', 'did not decrypt', SET_ASIDE())],
    });
    expect(readJson(SET_ASIDE())).toEqual({ keys: [key] });
    await start('second', { values: { token: 'new' } });
    expect(await start('second')).toEqual({ size: 20, token: 'new', problems: [] });
  });

  test('the secrets come back with the old keyring, however many came between', async () => {
    await firstRun();
    await start('second');
    await start('none', { options: { allowBasicText: true } });
    expect(await start('first', { options: { allowBasicText: true } })).toEqual({
      size: 20,
      token: 'hunter2',
      problems: [failure('WRONG_SECRET_KEY', 'earlier key')],
    });
    expect(readJson(SET_ASIDE()).keys).toHaveLength(3);
    expect((await start('first')).problems).toEqual([]);
  });

  test('a key file that holds no key is set aside too', async () => {
    seed('settings-box-key', { key: { not: 'a key' } });
    expect((await firstRun()).problems).toEqual([failure('WRONG_SECRET_KEY')]);
    expect(readJson(SET_ASIDE())).toEqual({ keys: [{ not: 'a key' }] });
    expect(await start('first')).toEqual({ size: 20, token: 'hunter2', problems: [] });
  });

  test('apps that find the key lost at the same moment agree on a new one', async () => {
    await firstRun();
    const before = `const told = secretKey().then((key) => problems.push(key.toString('hex')));
      App.open = (options) => SettingsBox.open.call(App, options).finally(() => told);`;
    const results = await Promise.all([1, 2, 3].map(() => start('second', { before })));
    const keys = results.flatMap(({ problems }) =>
      problems.filter((one: unknown) => typeof one === 'string'),
    );
    expect([keys.length, new Set(keys).size]).toEqual([3, 1]);
    expect(readJson(SET_ASIDE()).keys).toHaveLength(1);
  });

  test.each([
    ['missing', 'none', ''],
    [
      'locked',
      'first',
      `const { decryptStringAsync } = safeStorage;
       safeStorage.decryptStringAsync = async () => {
         safeStorage.decryptStringAsync = decryptStringAsync;
         throw new Error('safeStorage.decryptStringAsync is temporarily unavailable. Please try again.');
       };
       safeStorage.isEncryptionAvailable = () => false;
       safeStorage.decryptString = () => { throw new Error('Decryption is not available.'); };`,
    ],
  ])('a keychain that is %s is an error, and changes nothing', async (_, keyring, before) => {
    await firstRun();
    const stored = readJson(KEY_FILE());
    expect(await start(keyring, { before })).toEqual(failure('NO_SECRET_KEY', 'Unlock'));
    expect([readJson(KEY_FILE()), fs.existsSync(SET_ASIDE())]).toEqual([stored, false]);
  });
});
