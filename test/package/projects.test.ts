// Builds one small app with the tools that real apps use, and runs it twice.
import fs from 'node:fs';
import path from 'node:path';
import { FAKE_ELECTRON } from '../support/electron';
import { readJson, ROOT, tempFolder, writeFiles } from '../support/files';
import { binOf, pack, shellEnv } from '../support/packed';
import { run, start } from '../support/processes';
import {
  build,
  expectAppWorks,
  expectNoPasswordStored,
  installTools,
  newProject,
  newUser,
  readmePackages,
  writeProject,
} from '../support/project';

let tarball: string;
let install: string;

const bin = (name: string) => binOf(install, name);
const node = (...args: string[]) => [process.execPath, ...args];

beforeAll(async () => {
  tarball = await pack();
  install = await installTools(
    tarball,
    ...['typescript', '@types/node', 'esbuild', 'webpack@5', 'webpack-cli@7', 'ts-loader@9'],
    ...['tsup@8', 'electron', 'electron-vite@6', 'vite@8', 'pnpm@12', '@yarnpkg/cli-dist@4'],
    ...['jest', 'ts-jest', '@types/jest', 'jest-environment-jsdom@30', 'vitest', 'jsdom@26'],
  );
}, 900_000);

/** The manifest of an app that has class-transformer only because npm installs peers. */
function withoutTransformer() {
  const manifest = readJson(path.join(install, 'package.json'));
  delete manifest.dependencies['class-transformer'];
  return { 'package.json': manifest };
}

/** A user of an app that runs on the stand-in for Electron. */
function electronUser() {
  const folder = tempFolder();
  const NODE_OPTIONS = `-r "${FAKE_ELECTRON}"`;
  return { folder, env: { ...newUser().env, USER_DATA: folder, NODE_OPTIONS } };
}

describe('webpack in production mode', () => {
  const config = (more = '', resolve = '') => `{
    mode: 'production', target: 'node', entry: './src/main.ts', ${more}
    resolve: { extensions: ['.ts', '.js'], ${resolve} },
    module: { rules: [{ test: /\\.ts$/, loader: 'ts-loader', options: { transpileOnly: true } }] },
  }`;

  test.each([
    ['as it comes', config()],
    [
      'unminified, preferring ES2015 builds',
      config('optimization: { minimize: false },', "mainFields: ['es2015', 'module', 'main']"),
    ],
  ])('%s', async (_, options) => {
    const cwd = newProject(install, { 'webpack.config.js': `module.exports = ${options};` });
    await build(cwd, bin('webpack'));
    await expectAppWorks(cwd, node('dist/main.js'));
  });

  test("with Electron's preload script as an entry of its own", async () => {
    const cwd = newProject(install, {
      'webpack.config.js': `module.exports = [
        ${config("target: 'electron-main', entry: './src/window.ts',")},
        { mode: 'production', target: 'electron-preload', entry: { preload: 'settings-box/electron/preload' } },
      ];`,
      'src/window.ts': `
        import path from 'node:path';
        import { app, BrowserWindow } from 'electron';
        import { exposeSettings } from 'settings-box/electron';
        import { Preferences } from './settings';
        app.whenReady().then(async () => {
          exposeSettings(new Preferences(), { properties: ['launches'] });
          const preload = path.join(__dirname, 'preload.js');
          const window = new BrowserWindow({ webPreferences: { preload } });
          await window.loadFile('index.html');
          const bridge = (window as any).page.settingsBox.connect();
          await bridge.set({ launches: (await bridge.get()).launches + 1 });
          app.quit();
        });`,
    });
    await build(cwd, bin('webpack'));
    const { env, folder } = electronUser();
    for (const launches of [1, 2]) {
      await run(process.execPath, ['dist/main.js'], { cwd, env });
      expect(readJson(path.join(folder, 'preferences.json'))).toEqual({ launches });
    }
  });
});

describe('tsup', () => {
  test.each([
    ['cjs', 'dist/main.js'],
    ['esm', 'dist/main.mjs'],
  ])('to %s', async (format, file) => {
    const cwd = newProject(install);
    await build(cwd, bin('tsup'), 'src/main.ts', '--format', format);
    await expectAppWorks(cwd, node(file));
  });

  test('with class-transformer in the bundle, and settings-box outside', async () => {
    const cwd = newProject(install, withoutTransformer());
    await build(cwd, bin('tsup'), 'src/main.ts');
    await expectAppWorks(cwd, node('dist/main.js'));
  });
});

describe('esbuild', () => {
  const bundle = (cwd: string, ...args: string[]) =>
    build(cwd, bin('esbuild'), '--bundle', '--platform=node', '--outfile=dist/main.js', ...args);

  test('with only settings-box outside the bundle', async () => {
    const cwd = newProject(install);
    await bundle(cwd, 'src/main.ts', '--external:settings-box');
    await expectAppWorks(cwd, node('dist/main.js'));
  });

  test('the same, minified', async () => {
    const cwd = newProject(install);
    await bundle(cwd, 'src/main.ts', '--external:settings-box', '--minify');
    await expectNoPasswordStored(cwd, node('dist/main.js'));
  });

  test('after tsc', async () => {
    const cwd = newProject(install);
    await build(cwd, bin('tsc'), '--outDir', 'compiled');
    await bundle(cwd, 'compiled/main.js');
    await expectAppWorks(cwd, node('dist/main.js'));
  });
});

describe('electron-vite', () => {
  const files = {
    'electron.vite.config.mjs':
      "export default { main: { build: { lib: { entry: 'src/main.ts' } } } };",
  };
  const buildMain = (cwd: string) =>
    build(cwd, bin('electron-vite'), 'build', '--ignoreConfigWarning');

  test.each([
    ['as it comes', () => ({})],
    ['with class-transformer in the bundle', withoutTransformer],
  ])('a main build %s', async (_, more) => {
    const cwd = newProject(install, { ...files, ...more() });
    await buildMain(cwd);
    await expectAppWorks(cwd, node('out/main/main.js'), electronUser());
  });

  test('leaves standard decorators in, which Node refuses', async () => {
    const cwd = newProject(install, {
      ...files,
      'tsconfig.json': {},
      'src/main.ts': `import { persisted, SettingsBox } from 'settings-box';
        class App extends SettingsBox { @persisted size = 1; }
        new App().size++;`,
    });
    await buildMain(cwd);
    const { stderr } = await start(process.execPath, ['out/main/main.js'], { cwd }).done;
    expect(stderr).toContain('SyntaxError');
  });
});

describe("the README's packages, installed by", () => {
  async function installBy(manager: string, packages: string[], variables = {}) {
    const cwd = tempFolder();
    writeProject(cwd, { 'package.json': { name: 'my-app', private: true } });
    await run(bin(manager), ['add', ...packages], { cwd, env: shellEnv(variables) });
    const sources = fs.readdirSync(path.join(cwd, 'src')).map((name) => `src/${name}`);
    await build(cwd, bin('esbuild'), ...sources, '--format=cjs', '--outdir=dist');
    return cwd;
  }

  test('pnpm', async () => {
    const cwd = await installBy('pnpm', readmePackages(tarball));
    await expectAppWorks(cwd, node('dist/main.js'));
  }, 300_000);

  test("Yarn, with Plug'n'Play", async () => {
    const [, ...others] = readmePackages(tarball);
    const YARN_NPM_REGISTRY_SERVER = await run('npm', ['config', 'get', 'registry']);
    const cwd = await installBy('yarn', [`settings-box@${tarball}`, ...others], {
      YARN_NPM_REGISTRY_SERVER,
      YARN_ENABLE_TELEMETRY: '0',
    });
    await expectAppWorks(cwd, node('--require', './.pnp.cjs', 'dist/main.js'));
  }, 300_000);
});

test.each([
  ['jest', ['--preset', 'ts-jest', '--env', 'jsdom']],
  ['vitest', ['run', '--globals', '--environment', 'jsdom']],
])('%s, with jsdom and fake timers', async (runner, args) => {
  const cwd = newProject(install);
  const compilerOptions = { target: 'es2022', experimentalDecorators: true, types: ['jest'] };
  writeFiles(cwd, {
    'tsconfig.json': { compilerOptions },
    'timers.test.ts': fs.readFileSync(path.join(ROOT, 'test/package/fixtures/timers.test.ts')),
  });
  const { env, folder } = newUser();
  for (const runs of [2, 4]) {
    await run(bin(runner), args, { cwd, env });
    const stored = readJson(path.join(folder, 'session.json'));
    expect(stored).toEqual({ runs, lastRun: expect.anything() });
    expect(JSON.stringify(stored.lastRun)).toContain('1970-01-02T00:00:00.000Z');
  }
});
