import path from 'node:path';
import { tempFolder } from '../support/files';
import { classSource, run, runScript } from '../support/processes';

const KEYCHAIN = `${classSource({ count: 0 })} const store = new (require('settings-box/keychain').KeychainStore)();`;

/** Runs a shell script beside a new, unlocked gnome-keyring that has a home and a bus of its own. */
function withKeyring(script: string, variables = {}) {
  const home = tempFolder();
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    XDG_RUNTIME_DIR: home,
    SETTINGS_BOX_DIR: process.env.SETTINGS_BOX_DIR,
    NODE: process.execPath,
    ...variables,
  };
  const unlock =
    'printf password | gnome-keyring-daemon --unlock --components=secrets >/dev/null 2>&1';
  return run('dbus-run-session', ['--', 'sh', '-ec', `${unlock}\n${script}`], { env });
}

test('passes the contract against gnome-keyring, and keeps a token out of the file', async () => {
  const output = await withKeyring('"$NODE" --test-reporter=tap "$FILE"', {
    FILE: path.join(__dirname, 'fixtures', 'keychain.cjs'),
  });
  expect(output).toMatch(/# pass [1-9]\d\n# fail 0/);
});

test('four processes lose no increment', async () => {
  const output = await withKeyring(
    'for i in 1 2 3 4; do "$NODE" -e "$WRITE" & done; wait; "$NODE" -e "$READ"',
    {
      WRITE: `${KEYCHAIN} const app = new App({ store }); for (let i = 0; i < 10; i++) app.updateSettings((s) => { s.count++; });`,
      READ: `${KEYCHAIN} console.log(new App({ store }).count);`,
    },
  );
  expect(output).toBe('40');
});

test('a machine without a keychain gives a clear error', async () => {
  const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: `unix:path=${tempFolder()}/no-bus` };
  const output = await runScript(
    `${KEYCHAIN} try { new App({ store }); } catch (error) { console.log(error.code, error.message); }`,
    { env },
  );
  expect(output).toMatch(/^STORE_UNAVAILABLE keychain:settings-box\/App: .*gnome-keyring/s);
});
