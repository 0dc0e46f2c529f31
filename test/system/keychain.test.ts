import path from 'node:path';
import { backgroundWriteSource } from '../support/background';
import { tempFolder } from '../support/files';
import { withKeyring } from '../support/keyring';
import { classSource, runScript } from '../support/processes';

const KEYCHAIN = `${classSource({ count: 0 })} const store = new (require('settings-box/keychain').KeychainStore)();`;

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

test("a write in the background does not wait for another process's lock", async () => {
  const WRITE = backgroundWriteSource("new (require('settings-box/keychain').KeychainStore)()");
  expect(await withKeyring('"$NODE" -e "$WRITE"', { WRITE })).toBe('LOCK_TIMEOUT, then 2');
});
