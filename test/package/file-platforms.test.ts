// The file store on other runtimes, and in Node's other ways of running.
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { fileOf, readJson, seed, tempFolder, writeFiles } from '../support/files';
import { installNode } from '../support/nodes';
import { installApp, pack, shellEnv } from '../support/packed';
import { run, start } from '../support/processes';

const EVERYWHERE = ['writers', 'killed holder', 'random kills', 'stopped clock', 'watching'];
const ON_WINDOWS = ['Windows: location', 'Windows: a file held open', 'Windows: a short name'];

/** Counts its runs, and prints the count or the error. */
const COUNTER = `
  const { persisted, SettingsBox } = require('settings-box');
  class App extends SettingsBox { runs = 0; }
  persisted(App.prototype, 'runs');
  try {
    const app = new App({ domain: 'App', appName: process.env.APP_NAME, onProblem() {} });
    // Long enough for the watch to start.
    setTimeout(() => app, 100);
    console.log(++app.runs);
  } catch (error) {
    console.log(error.code, error.message);
  }`;

let cwd: string;
let node24: string;
let windowsNode: string;
const installed = (name: string) => path.join(cwd, 'node_modules', name);

beforeAll(async () => {
  node24 = await installNode('24');
  windowsNode = await installNode('20', 'win-64');
  cwd = await installApp(
    ...['--no-bin-links', '--ignore-scripts', await pack()],
    ...['@oven/bun-linux-x64@1', '@deno/linux-x64-glibc@2', 'postject'],
  );
  fs.copyFileSync(path.join(__dirname, 'fixtures/file-checks.cjs'), path.join(cwd, 'checks.cjs'));
  writeFiles(cwd, { 'counter.js': COUNTER });
}, 600_000);

describe("Windows' node.exe under Wine", () => {
  let env: NodeJS.ProcessEnv;

  /** Under Wine, node.exe cannot print to a pipe. */
  async function wine(...args: string[]) {
    const output = path.join(tempFolder(), 'output');
    const descriptor = fs.openSync(output, 'a');
    const stdio = ['ignore' as const, descriptor, descriptor];
    const { code } = await start('wine', args, { cwd, env, stdio }).done;
    fs.closeSync(descriptor);
    return { code, output: fs.readFileSync(output, 'utf8').trim() };
  }

  beforeAll(async () => {
    env = shellEnv({
      WINEPREFIX: tempFolder(),
      WINEDEBUG: '-all',
      // No offer to download .NET or a browser engine, and no entries in the user's menus.
      WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
      SETTINGS_BOX_DIR: undefined,
      DISPLAY: undefined,
    });
    expect(await wine('winecfg', '-v', 'win10')).toMatchObject({ code: 0 });
  }, 300_000);

  afterAll(() => start('wineserver', ['--kill'], { env }).done);

  test.each([...EVERYWHERE, ...ON_WINDOWS])('%s', async (check) => {
    expect(await wine(windowsNode, 'checks.cjs', check)).toEqual({
      code: 0,
      output: 'passed',
    });
  });
});

describe.each([
  ['Bun', '@oven/bun-linux-x64/bin/bun', []],
  ['Deno', '@deno/linux-x64-glibc/deno', ['run', '--allow-all']],
])('%s', (_, binary, flags) => {
  test.each(EVERYWHERE)('%s', async (check) => {
    const env = shellEnv({ DENO_DIR: tempFolder(), DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' });
    const args = [...flags, 'checks.cjs', check];
    expect(await run(installed(binary), args, { cwd, env })).toBe('passed');
  });
});

describe('node --permission', () => {
  function count(allowed: { read?: string; write?: string }, more = {}) {
    const flags = Object.entries(allowed).map(([kind, folder]) => `--allow-fs-${kind}=${folder}/*`);
    const args = ['--permission', `--allow-fs-read=${installed('*')}`, ...flags, 'counter.js'];
    return run(node24, args, { cwd, env: shellEnv(more) });
  }

  test('works with the settings folder alone, also on a damaged file, and keeps its mode', async () => {
    const folder = process.env.SETTINGS_BOX_DIR!;
    fs.chmodSync(seed('App', '{ "runs'), 0o644);
    const allowed = { read: folder, write: folder };
    expect([await count(allowed), await count(allowed)]).toEqual(['1', '2']);
    expect([readJson(fileOf('App')), fs.statSync(fileOf('App')).mode & 0o777]).toEqual([
      { runs: 2 },
      0o644,
    ]);
  });

  test('creates a settings folder that is allowed and missing', async () => {
    const folder = path.join(tempFolder(), 'new');
    expect(await count({ read: folder, write: folder }, { SETTINGS_BOX_DIR: folder })).toBe('1');
  });

  test('is named as the cause where it forbids something', async () => {
    const read = process.env.SETTINGS_BOX_DIR!;
    expect(await count({})).toMatch(/^READ_FAILED .*permission model.*--allow-fs-read/);
    expect(await count({ read })).toMatch(/^WRITE_FAILED .*permission model.*--allow-fs-write/);
    expect(await count({}, { SETTINGS_BOX_DIR: '' })).toMatch(/^NO_APP_NAME .*--allow-fs-read/);
  });
});

test("a single executable that is started through PATH does not take a project's name", async () => {
  const [bin, home] = [tempFolder(), tempFolder()];
  // conda-forge's Node is a shared library, of which no single executable can be made.
  const node = process.execPath;
  buildSync({
    ...{ entryPoints: ['counter.js'], outfile: 'bundle.js', absWorkingDir: cwd },
    ...{ bundle: true, platform: 'node' },
  });
  writeFiles(cwd, { 'sea.json': { main: 'bundle.js', output: 'sea.blob' } });
  await run(node, ['--experimental-sea-config', 'sea.json'], { cwd });
  fs.copyFileSync(node, path.join(bin, 'tool'));
  const fuse = ['--sentinel-fuse', 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2'];
  const inject = [path.join(bin, 'tool'), 'NODE_SEA_BLOB', 'sea.blob', ...fuse];
  await run(node, [installed('postject/dist/cli.js'), ...inject], { cwd });

  const tool = (more = {}) => run('tool', [], { cwd, env: { PATH: bin, HOME: home, ...more } });
  expect(await tool()).toMatch(/^NO_APP_NAME/);
  expect([await tool({ APP_NAME: 'tool' }), await tool({ APP_NAME: 'tool' })]).toEqual(['1', '2']);
  expect(fs.readdirSync(path.join(home, '.config'))).toEqual(['tool-nodejs']);
});
