import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { FileStore } from '../../../src';
import { failure, thrownBy } from '../../support/expect';
import { ROOT, tempFolder, writeFiles } from '../../support/files';
import { classSource, run, runScript, startScript } from '../../support/processes';

test('no domain or suite leaves the folder, collides, or is refused by Windows', () => {
  const directory = tempFolder();
  const store = new FileStore({ directory });
  const name = fc
    .array(
      fc.constantFrom(
        '.',
        '..',
        '/',
        '\\',
        'C:',
        'con',
        'NUL',
        'com1',
        ' ',
        '%',
        '2E',
        '\0',
        '*',
        'a',
        'é',
      ),
      { minLength: 1, maxLength: 4 },
    )
    .map((parts) => parts.join(''));
  const property = fc.property(name, name, (suite, domain) => {
    const parts = path.relative(directory, store.locate({ suite, domain })).split('/');
    // eslint-disable-next-line no-control-regex
    const forbidden = /[<>:"\\|?*\x00-\x1f]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)/i;
    expect(parts.filter((part) => forbidden.test(part))).toEqual([]);
    expect(parts.map(decodeURIComponent)).toEqual([suite, `${domain}.json`]);
  });
  fc.assert(property, { seed: 6, numRuns: 1000 });
  expect(thrownBy(() => store.locate({ domain: 'é'.repeat(100) }))).toEqual(
    failure('INVALID_OPTION', '160 bytes'),
  );
});

/** An environment whose default folder is below a new empty home. */
function newHome() {
  const home = tempFolder();
  return { home, env: { ...process.env, SETTINGS_BOX_DIR: '', XDG_CONFIG_HOME: '', HOME: home } };
}

test('conf 15 and a box read what the other wrote, at the same default path', async () => {
  const output = await runScript(
    `${classSource({ theme: '', window: {}, count: 0 })}
    const Conf = require('conf').default;
    const conf = new Conf({ projectName: '@scope/app', projectVersion: '1.0.0', migrations: {} });
    conf.set({ theme: 'dark', 'window.width': 1, other: true });
    const app = new App({ appName: '@scope/app', domain: 'config' });
    const read = JSON.stringify(app);
    app.count = 2;
    const text = require('fs').readFileSync(conf.path, 'utf8');
    conf.store = conf.store;
    const isSameText = text === require('fs').readFileSync(conf.path, 'utf8');
    console.log(JSON.stringify([JSON.parse(read), conf.store, isSameText]));`,
    { env: newHome().env },
  );
  const shared = { theme: 'dark', window: { width: 1 } };
  const internal = { __internal__: { migrations: { version: '1.0.0' } } };
  expect(JSON.parse(output)).toEqual([
    { ...shared, count: 0 },
    { ...shared, ...internal, other: true, count: 2 },
    true,
  ]);
});

test.each(['darwin', 'win32', 'linux'])(
  "the default folder on %s is conf's (with process.platform replaced)",
  async (platform) => {
    const output = await runScript(
      `${classSource({ a: 0 })}
    Object.defineProperty(process, 'platform', { value: '${platform}' });
    console.log(require('env-paths').default('app').config + '/config.json');
    console.log(new FileStore().locate({ appName: 'app', domain: 'config' }));`,
      { env: newHome().env },
    );
    const [theirs, ours] = output.split('\n');
    expect(ours).toBe(theirs);
  },
);

describe.each(['utility', 'renderer'])("in Electron's %s process (a stand-in)", (type) => {
  async function locate(extra = {}) {
    const { code, stdout, stderr } = await startScript(
      `${classSource({})}
      Object.assign(process, { type: '${type}' }).versions.electron = '45.0.0';
      for (const domain of ['A', 'B']) console.log(new FileStore().locate({ appName: 'app', domain }));`,
      { env: { ...newHome().env, ...extra } },
    ).done;
    expect(code).toBe(0);
    return { stdout, warnings: stderr.match(/SettingsWarning: .*/g) };
  }

  test("one warning says that the folder is not the main process's", async () => {
    expect(await locate()).toEqual({
      stdout: expect.stringContaining('app-nodejs/A.json'),
      warnings: [expect.stringMatching(/app-nodejs.*userData.*SETTINGS_BOX_DIR/)],
    });
  });

  test('the folder that the main process passes is used without one', async () => {
    const userData = tempFolder();
    expect(await locate({ SETTINGS_BOX_DIR: userData })).toEqual({
      stdout: `${userData}/A.json\n${userData}/B.json\n`,
      warnings: null,
    });
  });
});

describe("the app's name", () => {
  const print = `${classSource({ a: 0 })}
    try { console.log(new App().inspectSettings().location); } catch (error) { console.log(error.code, error.message); }`;
  const launcher = "require(require('path').resolve(process.env.pm_exec_path ?? 'src/main.js'));";

  async function nameFor(entry: string, cwd: string, extra = {}) {
    const { home, env } = newHome();
    writeFiles(home, {
      'app/package.json': { name: 'my-app' },
      'app/src/package.json': { type: 'commonjs' },
      'app/src/main.js': print,
      'app/node_modules/any-runner/package.json': { name: 'any-runner' },
      'app/node_modules/any-runner/cli.js': launcher,
      'global/node_modules/pm2/package.json': { name: 'pm2' },
      'global/node_modules/pm2/fork.js': launcher,
      'global/node_modules/jest-worker/package.json': { name: 'jest-worker' },
      'global/node_modules/jest-worker/child.js': launcher,
      'global/node_modules/my-cli/package.json': { name: 'my-cli' },
      'global/node_modules/my-cli/cli.js': print,
      'loose.js': print,
    });
    const options = {
      cwd: path.join(home, cwd),
      env: { ...env, ...JSON.parse(JSON.stringify(extra).replace('~', home)) },
    };
    const output = await run(process.execPath, [path.join(home, entry)], options);
    return /([^/]+)-nodejs/.exec(output)?.[1] ?? output;
  }

  test.each([
    ['app/src/main.js', '.', {}, 'my-app'],
    ['app/node_modules/any-runner/cli.js', 'app', {}, 'my-app'],
    ['global/node_modules/jest-worker/child.js', 'app', {}, 'my-app'],
    ['global/node_modules/pm2/fork.js', '.', { pm_exec_path: '~/app/src/main.js' }, 'my-app'],
    ['global/node_modules/my-cli/cli.js', 'app', {}, 'my-cli'],
  ])('from %s, started in %s', async (entry, cwd, extra, name) => {
    expect(await nameFor(entry, cwd, extra)).toBe(name);
  });

  test('that is missing is an error that says what to set', async () => {
    expect(await nameFor('loose.js', 'app')).toMatch(/^NO_APP_NAME .*configure\(\{ appName/);
  });

  test("is this project's under the real Jest and tsx", async () => {
    const { home, env } = newHome();
    writeFiles(home, { 'package.json': { name: 'via-tsx' }, 'main.cts': print });
    expect(
      await run(path.join(ROOT, 'node_modules/.bin/tsx'), ['main.cts'], { cwd: home, env }),
    ).toContain('via-tsx-nodejs');
    process.env.SETTINGS_BOX_DIR = '';
    expect(new FileStore().locate({ domain: 'App' })).toContain('settings-box-nodejs');
    expect(fs.readdirSync(home)).not.toContain('.config');
  });
});

test("a format's name in place of the format says what to import", () => {
  expect(() => new FileStore({ format: 'plist' as any })).toThrow("from 'settings-box/plist'");
});
