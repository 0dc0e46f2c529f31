import { persisted, SettingsBox } from '../../src';
import { attempt, compiledModule } from '../support/cli';
import { fileOf, readJson, seed } from '../support/files';

const MODULE = compiledModule('importing.ts');

/** The secrets of the fixture's class, for boxes with any key. */
class App extends SettingsBox {
  @persisted theme = 'light';
  @persisted({ secret: true }) token = '';
  @persisted({ section: true, secret: true }) db = { password: '' };
}

/** The fixture has key 1. */
const open = (key: number, suite?: string) =>
  new App({ secretKey: Buffer.alloc(32, key), suite, watch: false });

function exportUnder(key: number) {
  open(key, 'other').updateSettings({ theme: 'dark', token: 'theirs', db: { password: 'theirs' } });
  return readJson(fileOf('other/App'));
}

async function imported(data: object, flags: string[]) {
  const { code, stdout, stderr } = await attempt(
    ['import', 'App', '--json', ...flags],
    JSON.stringify(data),
  );
  expect([code, stderr]).toEqual([0, expect.not.stringMatching(/theirs|mine/)]);
  return { ...JSON.parse(stdout), stderr };
}

describe.each([
  ['with the class', MODULE],
  ['without it', []],
])('%s', (_, flags) => {
  test('secrets under another key are skipped and named, and the rest is imported', async () => {
    open(1).token = 'mine';
    expect(await imported(exportUnder(2), flags)).toMatchObject({
      skipped: ['token', 'db.password'],
      stderr: expect.stringMatching(/"token" is skipped.*key.*\n.*"db.password" is skipped/),
    });
    const { theme, token, db } = open(1);
    expect([theme, token, db.password]).toEqual(['dark', 'mine', '']);
  });

  test('secrets under the same key are imported', async () => {
    open(1).token = 'mine';
    expect((await imported(exportUnder(1), flags)).skipped).toBeUndefined();
    const { token, db } = open(1);
    expect([token, db.password]).toEqual(['theirs', 'theirs']);
  });

  test("an object's other fields stay, at any depth, and a list is replaced", async () => {
    const font = { name: 'serif', bold: false };
    seed('App', { ed: { size: 9, wrap: true, font }, later: { a: 1, list: [1, 2] } });
    await imported({ ed: { size: 20, font: { bold: true } }, later: { list: [3] } }, flags);
    expect(readJson(fileOf('App'))).toMatchObject({
      ed: { size: 20, wrap: true, font: { name: 'serif', bold: true } },
      later: { a: 1, list: [3] },
    });
  });

  test('what nothing has shown, or could use, is kept before it is replaced', async () => {
    seed('App', { theme: ['dim'], later: { a: 1, b: 2 }, same: 1 });
    const { stderr } = await imported({ theme: 'dark', later: { b: 3 }, same: 1, added: 1 }, flags);
    expect(stderr).toMatch(/"later.b" is kept in .*App.rejected.json/);
    expect(readJson(fileOf('App.rejected'))).toEqual({
      theme: [{ at: expect.any(String), value: ['dim'] }],
      'later.b': [{ at: expect.any(String), value: 2 }],
    });
  });
});

test('a saveDefault id stays', async () => {
  seed('App', { id: 'here' });
  expect(await imported({ id: 'there', theme: 'dark' }, MODULE)).toEqual({
    written: ['theme'],
    skipped: ['id'],
    stderr: expect.stringContaining('saveDefault'),
  });
  expect(readJson(fileOf('App'))).toEqual({ id: 'here', theme: 'dark' });
});
