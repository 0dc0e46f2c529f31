import { createDecipheriv, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { inspect } from 'node:util';
import { MinLength } from 'class-validator';
import * as v from 'valibot';
import { persisted, SettingsBox } from '../../src';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';
import { eventually } from '../support/processes';

const TOKEN = 'hunter2-hunter2';
const [key, otherKey] = [randomBytes(32), randomBytes(32)];

class App extends SettingsBox {
  @persisted theme = 'light';
  @persisted({ secret: true, renamedFrom: ['apiKey'] })
  @MinLength(6, { message: '$value is short' })
  token?: string;
  @persisted({ secret: true }) pin = 0;
  @persisted({ secret: true, schema: v.optional(v.picklist(['a'])) }) choice?: string;
}

function everythingOnDisk() {
  const folder = process.env.SETTINGS_BOX_DIR!;
  return fs
    .readdirSync(folder)
    .map((name) => fs.readFileSync(path.join(folder, name), 'latin1'))
    .join('\n');
}

test.each([
  ['32 bytes', key],
  ['a passphrase', 'correct horse'],
  ['a provider', () => key],
])('a secret comes back with %s, and is not on disk', (_, secretKey) => {
  new App({ secretKey }).token = TOKEN;
  expect(new App({ secretKey }).token).toBe(TOKEN);
  expect(everythingOnDisk()).not.toContain(TOKEN);
});

test('the stored form is AES-256-GCM, bound to the key name', () => {
  new App({ secretKey: key, watch: false }).token = TOKEN;
  const [nonce, body] = readJson(fileOf('App'))
    .token.value[0].split('.')
    .slice(3)
    .map((part: string) => Buffer.from(part, 'base64url'));
  const decipher = createDecipheriv('aes-256-gcm', key, nonce)
    .setAAD(Buffer.from('token'))
    .setAuthTag(body.subarray(-16));
  expect(`${decipher.update(body.subarray(0, -16))}${decipher.final()}`).toBe(`"${TOKEN}"`);

  const { problems, onProblem } = collector();
  seed('App', { choice: readJson(fileOf('App')).token });
  expect(new App({ secretKey: key, onProblem }).choice).toBeUndefined();
  expect(problems).toEqual([failure('DAMAGED_DATA', 'copied from another setting')]);
});

test('the same value is not encrypted and written again', () => {
  const app = new App({ secretKey: key });
  app.token = TOKEN;
  const before = everythingOnDisk();
  app.token = TOKEN;
  expect(everythingOnDisk()).toBe(before);
});

test('an asynchronous provider needs open', async () => {
  const secretKey = async () => key;
  expect(thrownBy(() => new App({ secretKey }))).toEqual(failure('ASYNC_STORE', 'App.open()'));
  (await App.open({ secretKey })).token = TOKEN;
  expect(new App({ secretKey: key }).token).toBe(TOKEN);
});

test.each([undefined, '', randomBytes(16), [], () => undefined as any, () => JSON.parse('{')])(
  'no usable key is an error: %p',
  (secretKey) => {
    expect(thrownBy(() => new App({ secretKey }))).toEqual(failure('NO_SECRET_KEY', 'secretKey'));
  },
);

test('a secret that comes from the environment needs no key', () => {
  class Service extends SettingsBox {
    @persisted({ secret: true, env: 'TOKEN' }) token = '';
  }
  const service = new Service({ env: { TOKEN } });
  expect([service.token, service.toJSON()]).toEqual([TOKEN, {}]);
});

test('a wrong key is reported as that, and the ciphertext outlasts even an assignment', () => {
  new App({ secretKey: key }).token = TOKEN;
  const [sealed] = readJson(fileOf('App')).token.value;
  const { problems, onProblem } = collector();
  const app = new App({ secretKey: otherKey, onProblem, watch: false });
  expect([app.token, problems]).toEqual([undefined, [failure('WRONG_SECRET_KEY', 'another key')]]);
  app.theme = 'dark';
  app.saveSettings();
  expect(readJson(fileOf('App')).token.value).toEqual([sealed]);
  jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  app.token = 'replacement';
  expect(readJson(fileOf('App')).token.value).toEqual([expect.any(String), sealed]);
});

test('an older key still opens, and the value moves to the current one', async () => {
  const old = new App({ secretKey: 'old passphrase' });
  old.token = TOKEN;
  await old.closeSettings();
  expect(new App({ secretKey: [key, 'old passphrase'] }).token).toBe(TOKEN);
  expect(new App({ secretKey: key }).token).toBe(TOKEN);
});

test('plain text from before is encrypted, and leaves every copy', async () => {
  class Earlier extends SettingsBox {
    @persisted apiKey = '';
  }
  const options = { domain: 'App', onProblem() {} };
  seed('App', `{ "url": "https://me:${TOKEN}@example.com", "apiKey": "${TOKEN.slice(0, 9)}`);
  const first = new Earlier(options);
  first.apiKey = TOKEN;
  await first.closeSettings();
  seed('App', { theme: 'dark', password: TOKEN });
  const migrations = { 2: (data: any) => ((data.apiKey = data.password), delete data.password) };
  await new Earlier({ ...options, migrations }).closeSettings();
  expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toHaveLength(5);

  expect(new App({ secretKey: key, migrations }).token).toBe(TOKEN);
  expect(everythingOnDisk()).not.toContain('hunter2');
  expect(readJson(fileOf('App.before-v2'))).toEqual({ theme: 'dark', password: '[secret]' });
});

test('a secret typed into the file of a running app is taken and encrypted', async () => {
  const app = new App({ secretKey: key });
  seed('App', { token: TOKEN });
  await eventually(() =>
    expect([app.token, everythingOnDisk().includes(TOKEN)]).toEqual([TOKEN, false]),
  );
});

test('no error, problem, snapshot or log shows a secret', () => {
  const { problems, onProblem } = collector();
  seed('App', { pin: TOKEN, choice: TOKEN });
  const app: any = new App({ secretKey: key, onProblem });
  app.onSettingsChange(({ value }: any) => JSON.parse(value));
  app.token = TOKEN;
  const shown = [
    thrownBy(() => (app.token = 'hunte')),
    thrownBy(() => (app.choice = TOKEN)),
    thrownBy(() => (app.pin = { [TOKEN]: () => {} })),
    thrownBy(
      () =>
        new App({
          secretKey: key,
          envPrefix: 'A',
          env: { A_PIN: TOKEN, A_TOKEN: 'hunte' },
          onProblem,
        }),
    ),
    app,
    app.toJSON(),
    JSON.stringify(app),
    app.inspectSettings(),
    problems,
  ];
  expect(new Set(problems.map(({ setting }) => setting))).toEqual(
    new Set(['pin', 'choice', 'token']),
  );
  expect(inspect(shown, { depth: null, showHidden: true })).not.toContain('hunte');
  expect(app.inspectSettings().properties.token.value).toBe('[secret]');
});

describe('a secret that was replaced during a run with another key', () => {
  const options = { watch: false, onProblem() {} };
  beforeEach(async () => {
    for (const [secretKey, token] of [
      [key, TOKEN],
      [otherKey, 'replacement'],
    ] as const) {
      const app = new App({ ...options, secretKey });
      app.token = token;
      await app.closeSettings();
    }
  });

  test('is back with its own key, and the newer one is reported and kept', async () => {
    const { problems, onProblem } = collector();
    const app = new App({ secretKey: key, onProblem });
    expect([app.token, problems]).toEqual([TOKEN, [failure('WRONG_SECRET_KEY', 'earlier value')]]);
    app.token = 'a third one';
    expect(new App({ ...options, secretKey: otherKey }).token).toBe('replacement');
  });

  test.each<[string, (app: App) => void]>([
    ['a start with both keys', () => {}],
    ['a reset', (app) => app.resetSettings()],
  ])('can be had back after %s', (_, action) => {
    action(new App({ ...options, secretKey: [key, otherKey] }));
    const [{ value }] = readJson(fileOf('App.rejected')).token;
    seed('Restored', { token: value });
    expect(new App({ ...options, secretKey: key, domain: 'Restored' }).token).toBe(TOKEN);
  });
});

test('plain text under an earlier key goes, although the secret is encrypted already', async () => {
  const first = new App({ secretKey: key });
  first.token = TOKEN;
  await first.closeSettings();
  seed('App', { ...readJson(fileOf('App')), apiKey: 'hunter3-older' });
  expect(new App({ secretKey: key }).token).toBe(TOKEN);
  expect(everythingOnDisk()).not.toContain('hunter');
});

test('a backup loses the secrets, numbers too, and keeps the text that merely contains one', () => {
  const note = `I once wrote ${TOKEN} on a wall`;
  seed('App', { code: 4711, apiKey: TOKEN, note, port: 4711 });
  const migrations = { 2: (data: any) => ((data.pin = data.code), delete data.code) };
  expect(new App({ secretKey: key, migrations }).pin).toBe(4711);
  expect(readJson(fileOf('App.before-v2'))).toEqual({ code: '[secret]', note, port: 4711 });
});

test('a secret that cannot be used is set aside encrypted', () => {
  seed('App', { pin: TOKEN });
  new App({ secretKey: key, onProblem() {} }).pin = 1;
  expect(readJson(fileOf('App.rejected')).pin).toHaveLength(1);
  expect(everythingOnDisk()).not.toContain(TOKEN);
});
