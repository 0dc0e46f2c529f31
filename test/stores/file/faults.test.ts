// Faults that this machine cannot produce are injected at the `fs` boundary.
import fs from 'node:fs';
import path from 'node:path';
import { FileStore, persisted, SettingsBox } from '../../../src';
import { collector, failure, thrownBy } from '../../support/expect';
import { fileOf, readJson, seed, tempFolder, writeFiles } from '../../support/files';
import { classSource, run, runScript } from '../../support/processes';

class App extends SettingsBox {
  @persisted text = '';
}

const IS_ROOT = process.getuid!() === 0;
const NOBODY = 65534;
const folder = () => process.env.SETTINGS_BOX_DIR!;
const listing = () => fs.readdirSync(folder()).sort();
const failWith = (code: string) => (): never => {
  throw Object.assign(new Error(`${code}: injected`), { code });
};

/** Permissions do not bind root, so root runs the code as another user. */
function runAsUser(code: string) {
  return runScript(`${classSource({ text: '' })}
    if (process.getuid() === 0) { process.setgid(${NOBODY}); process.setuid(${NOBODY}); }
    const attempt = (action) => { try { return action(); } catch (error) { return error.code + ' ' + error.message; } };
    ${code}`);
}

test.each(['EPERM', 'EBUSY', 'EACCES'])(
  'a rename that fails with %s for a moment is retried',
  (code) => {
    const rename = jest
      .spyOn(fs, 'renameSync')
      .mockImplementationOnce(failWith(code))
      .mockImplementationOnce(failWith(code));
    new App().text = 'a';
    expect([rename.mock.calls.length, readJson(fileOf('App'))]).toEqual([3, { text: 'a' }]);
  },
);

test('retries end, and then nothing holds the refused value', () => {
  const app = new App();
  app.text = 'old';
  jest.spyOn(fs, 'renameSync').mockImplementation(failWith('EPERM'));
  expect(thrownBy(() => (app.text = 'new'))).toEqual(
    failure('WRITE_FAILED', 'App.json', 'holds the file open'),
  );
  expect(listing().map((name) => readJson(path.join(folder(), name)))).toEqual([
    { text: 'old' },
    { text: 'old' },
  ]);
});

test.each(['EXDEV', 'EBUSY'])(
  'where rename always fails with %s, the file is saved in place after a copy',
  (code) => {
    const { ino } = fs.statSync(seed('App', { text: 'a long old value' }));
    jest.spyOn(fs, 'renameSync').mockImplementation(failWith(code));
    const open = jest.spyOn(fs, 'openSync');
    new App().text = 'new';
    const written = open.mock.calls.filter(([, flags]) => Number(flags) & fs.constants.O_WRONLY);
    expect(written.map(([file]) => path.basename(String(file))).slice(-2)).toEqual([
      'App.json.last-good',
      'App.json',
    ]);
    expect([fs.statSync(fileOf('App')).ino, fs.readFileSync(fileOf('App'), 'utf8')]).toEqual([
      ino,
      '{\n\t"text": "new"\n}',
    ]);
    expect(listing()).toEqual(['App.json', 'App.json.last-good']);
  },
);

test('a writable file mounted alone into a read-only folder is saved', () => {
  const file = seed('App', { text: 'old' });
  const { openSync } = fs;
  jest
    .spyOn(fs, 'openSync')
    .mockImplementation((name, ...rest) =>
      path.dirname(String(name)) === folder() && name !== file
        ? failWith('EROFS')()
        : openSync(name, ...rest),
    );
  new App().text = 'new';
  expect([readJson(file), listing()]).toEqual([{ text: 'new' }, ['App.json']]);
});

test.each(['writeSync', 'fsyncSync'] as const)(
  'a disk that is full at %s loses nothing and leaves no file',
  (step) => {
    seed('App', { text: 'old' });
    const app = new App();
    jest.spyOn(fs, step).mockImplementation(failWith('ENOSPC'));
    expect(thrownBy(() => (app.text = 'new'))).toEqual(failure('WRITE_FAILED', 'The disk is full'));
    expect([app.text, readJson(fileOf('App')), listing()]).toEqual([
      'old',
      { text: 'old' },
      ['App.json'],
    ]);
  },
);

test('a write in place that fails is undone', () => {
  seed('App', { text: 'old' });
  const app = new App();
  const { fsyncSync } = fs;
  const { ino } = fs.statSync(fileOf('App'));
  jest.spyOn(fs, 'renameSync').mockImplementation(failWith('EXDEV'));
  jest
    .spyOn(fs, 'fsyncSync')
    .mockImplementation((fd) =>
      fs.fstatSync(fd).ino === ino ? failWith('ENOSPC')() : fsyncSync(fd),
    );
  expect(thrownBy(() => (app.text = 'a much longer value')).code).toBe('WRITE_FAILED');
  expect(readJson(fileOf('App'))).toEqual({ text: 'old' });
});

test('the data is flushed before the rename, and the folder after it on request', () => {
  const steps: string[] = [];
  const { renameSync } = fs;
  jest
    .spyOn(fs, 'fsyncSync')
    .mockImplementation((fd) => void steps.push(fs.fstatSync(fd).isFile() ? 'file' : 'folder'));
  jest
    .spyOn(fs, 'renameSync')
    .mockImplementation((from, to) => (steps.push('rename'), renameSync(from, to)));
  new App().text = 'a';
  new App({ store: new FileStore({ syncDirectory: true }) }).text = 'b';
  expect(steps).toEqual(['file', 'rename', 'file', 'rename', 'folder']);
});

test.each(['relative', 'dangling'])('a %s symbolic link stays, and its target changes', (kind) => {
  const dotfiles = tempFolder();
  if (kind === 'relative') writeFiles(dotfiles, { 'app.json': { other: 1 } });
  fs.symlinkSync(path.relative(folder(), `${dotfiles}/app.json`), fileOf('App'));
  new App().text = 'a';
  expect(fs.lstatSync(fileOf('App')).isSymbolicLink()).toBe(true);
  expect([readJson(`${dotfiles}/app.json`).text, fs.readdirSync(dotfiles)]).toEqual([
    'a',
    ['app.json'],
  ]);
});

test('a second hard link keeps the old content, as a snapshot made of links must', () => {
  const snapshot = path.join(tempFolder(), 'App.json');
  fs.linkSync(seed('App', { text: 'old' }), snapshot);
  new App().text = 'new';
  expect([fileOf('App'), snapshot].map(readJson)).toEqual([{ text: 'new' }, { text: 'old' }]);
});

test('in a read-only folder, construction and reads work and an assignment throws', async () => {
  fs.chmodSync(seed('App', { text: 'stored' }), 0o644);
  fs.chmodSync(folder(), 0o555);
  const output = await runAsUser(
    "const app = new App(); console.log(attempt(() => (app.text = 'new')), app.text);",
  );
  fs.chmodSync(folder(), 0o700);
  expect(output).toMatch(
    /^WRITE_FAILED .*App\.json could not be written \(EACCES: permission denied\).*SETTINGS_BOX_DIR.* stored$/,
  );
});

test('a file that cannot be read is not taken for an empty one', async () => {
  fs.chmodSync(folder(), 0o777);
  const output = await runAsUser(`
    const app = new App();
    app.text = 'stored';
    require('fs').chmodSync(app.inspectSettings().location, 0o200);
    console.log(attempt(() => new App()), attempt(() => (app.text = 'new')), app.text);`);
  expect(output).toMatch(/^READ_FAILED .* READ_FAILED .* stored$/);
  fs.chmodSync(fileOf('App'), 0o600);
  expect(readJson(fileOf('App'))).toEqual({ text: 'stored' });
});

test('an I/O error keeps a running box on its values, and nothing is written over the file', () => {
  seed('App', { text: 'stored' });
  const app = new App({ watch: false });
  const read = jest.spyOn(fs, 'readSync').mockImplementation(failWith('EIO'));
  const errors = [thrownBy(() => app.loadSettings()), thrownBy(() => (app.text = 'new'))];
  read.mockRestore();
  expect(errors).toEqual(Array(2).fill(failure('READ_FAILED', 'EIO')));
  expect([app.text, readJson(fileOf('App')), listing()]).toEqual([
    'stored',
    { text: 'stored' },
    ['App.json'],
  ]);
});

test('a file marked read-only is not replaced', () => {
  fs.chmodSync(seed('App', {}), 0o444);
  expect(thrownBy(() => (new App().text = 'a'))).toEqual(failure('WRITE_FAILED', 'read-only'));
});

test('mode and owner are kept; new files are for their owner only, even under sudo', () => {
  const owner = IS_ROOT
    ? { uid: NOBODY, gid: NOBODY }
    : { uid: process.getuid!(), gid: process.getgid!() };
  fs.chownSync(folder(), owner.uid, owner.gid);
  const app = new App({ suite: 'new' });
  app.text = 'a';
  const file = app.inspectSettings().location;
  const access = (name: string) => {
    const { mode, uid, gid } = fs.statSync(name);
    return { mode: mode & 0o777, uid, gid };
  };
  expect([path.dirname(file), file, `${file}.last-good`].map(access)).toEqual(
    [0o700, 0o600, 0o600].map((mode) => ({ mode, ...owner })),
  );
  fs.chmodSync(file, 0o664);
  app.text = 'b';
  expect(access(file)).toEqual({ mode: 0o664, ...owner });
});

describe.each(['EPERM', 'ENOTSUP'])('where a change of mode or owner fails with %s', (code) => {
  const access = (name: string) => {
    const { mode, uid, gid } = fs.statSync(name);
    return { mode: mode & 0o777, uid, gid };
  };
  const refuse = (...names: ('fchmodSync' | 'fchownSync' | 'chownSync')[]) =>
    names.forEach((name) => jest.spyOn(fs, name).mockImplementation(failWith(code)));

  test.each([
    [['fchmodSync'], 0o644],
    [['fchownSync'], 0o644],
    [['fchmodSync', 'fchownSync'], 0o660],
  ] as const)('%j: the file is saved, and keeps its access', (calls, mode) => {
    const file = seed('App', { text: 'old' });
    fs.chmodSync(file, mode);
    if (IS_ROOT) fs.chownSync(file, NOBODY, NOBODY);
    const before = access(file);
    refuse(...calls);
    new App().text = 'new';
    expect([readJson(file), access(file), listing()]).toEqual([
      { text: 'new' },
      before,
      ['App.json', 'App.json.last-good'],
    ]);
  });

  test('a file is still replaced in one step if the mount gives all files one mode', () => {
    const file = seed('App', { text: 'old' });
    fs.chmodSync(file, 0o755);
    const [{ ino }, { openSync }] = [fs.statSync(file), fs];
    jest.spyOn(fs, 'openSync').mockImplementation((name, flags) => openSync(name, flags, 0o755));
    refuse('fchmodSync');
    new App().text = 'new';
    expect([readJson(file), fs.statSync(file).ino === ino]).toEqual([{ text: 'new' }, false]);
  });

  test("a new folder and file are made in another user's folder, for their owner only", () => {
    if (IS_ROOT) fs.chownSync(folder(), NOBODY, NOBODY);
    refuse('fchmodSync', 'fchownSync', 'chownSync');
    new App({ suite: 'new' }).text = 'a';
    const file = path.join(folder(), 'new', 'App.json');
    expect([readJson(file), access(file).mode]).toEqual([{ text: 'a' }, 0o600]);
  });
});

test.each([
  ['EINVAL', 'turn syncDirectory off'],
  ['EIO', 'Check the disk'],
])('a folder whose flush fails with %s is reported, and the save stands', (code, advice) => {
  jest.spyOn(fs, 'fsyncSync').mockImplementation((fd) => {
    if (fs.fstatSync(fd).isDirectory()) failWith(code)();
  });
  const { problems, onProblem } = collector();
  new App({ store: new FileStore({ syncDirectory: true }), onProblem }).text = 'a';
  expect([readJson(fileOf('App')), problems]).toEqual([
    { text: 'a' },
    [failure('WRITE_FAILED', 'was saved', advice)],
  ]);
});

test('under the permission model, syncDirectory saves and names what forbids the flush', async () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '' : 'experimental-';
  const output = await run(process.execPath, [
    `--${flag}permission`,
    '--allow-fs-read=*',
    `--allow-fs-write=${folder()}`,
    '-e',
    `${classSource({ text: '' })}
    const onProblem = ({ message }) => console.log(message);
    new App({ store: new FileStore({ syncDirectory: true }), onProblem }).text = 'a';`,
  ]);
  expect(readJson(fileOf('App'))).toEqual({ text: 'a' });
  expect(output).toMatch(/was saved.*permission model.*turn syncDirectory off/);
});

test("a user who may write another's file leaves it theirs", async () => {
  fs.chmodSync(folder(), 0o777);
  fs.chmodSync(seed('App', {}), 0o666);
  await runAsUser("new App().text = 'a';");
  expect([fs.statSync(fileOf('App')).uid, readJson(fileOf('App'))]).toEqual([
    process.getuid!(),
    { text: 'a' },
  ]);
});

test('an earlier value of a secret is blanked in a damaged copy that is YAML', () => {
  const copy = `${fileOf('App')}.damaged-1`;
  fs.writeFileSync(copy, 'token: older one\r\nname: kept\n[');
  const context = { scrub: new Map([['token', 'newer']]) };
  new FileStore().update({ domain: 'App' }, () => new Map([['token', 'sealed']]), context);
  expect(fs.readFileSync(copy, 'utf8')).toBe('token: *********\r\nname: kept\n[');
});

describe('limits', () => {
  test('25 MiB of settings work', () => {
    const text = 'x'.repeat(25 * 2 ** 20);
    new App({ watch: false }).text = text;
    expect(new App({ watch: false }).text === text).toBe(true);
  });

  test('too large a value is refused, and the file is untouched', () => {
    seed('App', { text: 'old' });
    expect(thrownBy(() => (new App().text = 'x'.repeat(128 * 2 ** 20)))).toEqual(
      failure('LIMIT_EXCEEDED', '128 MiB'),
    );
    expect([readJson(fileOf('App')), listing()]).toEqual([{ text: 'old' }, ['App.json']]);
  });

  test.each([
    ['large', () => fs.truncateSync(seed('App', {}), 129 * 2 ** 20), '128 MiB'],
    ['deep', () => seed('App', `{ /* " */ "a": ${'['.repeat(1e6)}`), '512 levels'],
  ])('too %s a file is refused, and not treated as damaged', (_, make, limit) => {
    const { problems, onProblem } = collector();
    const app = new App({ watch: false });
    make();
    const { size } = fs.statSync(fileOf('App'));
    expect([thrownBy(() => new App({ onProblem })), thrownBy(() => (app.text = 'a'))]).toEqual(
      Array(2).fill(failure('LIMIT_EXCEEDED', limit)),
    );
    expect([fs.statSync(fileOf('App')).size, listing(), problems]).toEqual([
      size,
      ['App.json'],
      [],
    ]);
  });
});
