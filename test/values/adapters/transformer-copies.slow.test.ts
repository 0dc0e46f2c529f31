/** Real bundles, in which the app's class-transformer is not the one that the library can load. */
import fs from 'node:fs';
import path from 'node:path';
import esbuild, { type BuildOptions } from 'esbuild';
import { fileOf, projectFolder, readJson, ROOT, writeFiles } from '../../support/files';
import { start } from '../../support/processes';

const FILES = {
  'account.ts': `
    import { Exclude, Expose } from 'class-transformer';
    export class Account {
      @Expose({ name: 'user_name' }) name = '';
      @Exclude() password = '';
    }`,
  'app.ts': `
    import { Account } from './account';
    import { Transform } from 'class-transformer';
    import { persisted, settings, SettingsBox } from 'settings-box';
    @settings({ domain: 'app' })
    class App extends SettingsBox {
      @persisted account = new Account();
      @persisted @Transform(({ value }) => -value) offset = 0;
    }
    console.log('defined');
    const account = Object.assign(new Account(), { name: 'ann', password: 'hunter2' });
    new App().updateSettings({ account, offset: 1 });`,
  'other.ts': `export * from './account';`,
};

const STORED = { account: { user_name: 'ann' }, offset: -1 };

/** Prints each walk of the heap, and each read of the executable. */
const SPY = `
  const { prototype } = require('node:inspector').Session;
  const [{ post }, fs] = [prototype, require('node:fs')];
  prototype.post = function (method, ...rest) {
    if (method === 'Runtime.queryObjects') console.log('walk');
    return post.call(this, method, ...rest);
  };
  const { readFileSync } = fs;
  fs.readFileSync = (file, ...rest) => {
    if (file === process.execPath) console.log('read');
    return readFileSync(file, ...rest);
  };`;

/** Turns app.cjs into bytecode with no source, and runs that, as bytenode and electron-vite do. */
const BYTECODE = `
  const [fs, v8, vm, zlib] = ['fs', 'v8', 'vm', 'zlib'].map((name) => require(name));
  v8.setFlagsFromString('--no-lazy');
  v8.setFlagsFromString('--no-flush-bytecode');
  const [, , step, packing] = process.argv;
  const [pack, unpack] = packing ? [zlib.gzipSync, zlib.gunzipSync] : [Buffer.from, Buffer.from];
  const filename = __dirname + '/app.jsc';
  if (step === 'compile') {
    const source = require('module').wrap(fs.readFileSync(__dirname + '/app.cjs', 'utf8'));
    fs.writeFileSync(filename, pack(new vm.Script(source).createCachedData()));
    fs.rmSync(__dirname + '/app.cjs');
  } else {
    require.extensions['.jsc'] = (module) => {
      const cachedData = unpack(fs.readFileSync(filename));
      const blank = '"' + ' '.repeat(cachedData.readUInt32LE(8) - 2) + '"';
      new vm.Script(blank, { cachedData }).runInThisContext()(module.exports, require, module);
    };
    // Node would take minutes to print an uncaught error's place in the blank source.
    try { require(filename); } catch (error) { console.error(error.message); }
  }`;

function bundle(options: BuildOptions, files = {}) {
  const folder = projectFolder();
  writeFiles(folder, { ...FILES, 'out/spy.cjs': SPY, 'out/bytecode.cjs': BYTECODE, ...files });
  const extension = options.format === 'esm' ? '.mjs' : '.cjs';
  esbuild.buildSync({
    absWorkingDir: folder,
    entryPoints: ['app.ts', 'other.ts'],
    outdir: 'out',
    outExtension: { '.js': extension },
    bundle: true,
    platform: 'node',
    target: 'node20',
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    alias: options.external?.includes('settings-box') ? {} : { 'settings-box': ROOT },
    ...options,
  });
  return path.join(folder, 'out', `app${extension}`);
}

const node = (...args: string[]) => start(process.execPath, args).done;
const spied = (file: string, ...args: string[]) =>
  node('-r', path.join(file, '../spy.cjs'), file, ...args);
const external = ['settings-box'];
const QUIET = { code: 0, stdout: 'defined\n', stderr: '' };
const WALKED_EARLY = {
  code: 0,
  stdout: 'walk\ndefined\n',
  stderr: expect.stringMatching(/SLOW_START.*its own copy of class-transformer.*"external"/),
};

test.each<[string, BuildOptions]>([
  ['only the app is bundled with it', { external }],
  ['that bundle is a minified ES module', { external, format: 'esm', minify: true }],
  ['it is in a chunk', { external, format: 'esm', splitting: true }],
  ['that chunk is minified', { external, format: 'esm', splitting: true, minify: true }],
  ['the copy is hoisted', { external, mainFields: ['module', 'main'], minify: true }],
  ['the bundler picks its es2015 build', { mainFields: ['es2015', 'main'] }],
  ['the bundler picks its esm5 build', { mainFields: ['module', 'main'], minify: true }],
])(
  "class-transformer's decorators apply, with no walk of the heap, when %s",
  async (_, options) => {
    expect(await spied(bundle(options))).toEqual(QUIET);
    expect(readJson(fileOf('app'))).toEqual(STORED);
  },
);

test('a copy that runs only after the first settings class needs no walk either', async () => {
  const first = `
    import { persisted, SettingsBox } from 'settings-box';
    export class First extends SettingsBox { @persisted size = 1; }
    new First({ domain: 'first' });`;
  const files = { 'first.ts': first, 'app.ts': `import './first'; ${FILES['app.ts']}` };
  expect(await spied(bundle({ external, minify: true }, files))).toEqual(QUIET);
  expect(readJson(fileOf('app'))).toEqual(STORED);
});

test('a section that is loaded during construction brings its copy', async () => {
  const files = {
    'part.ts': `
      import { Transform } from 'class-transformer';
      import { persisted, SettingsSection } from 'settings-box';
      export class Part extends SettingsSection { @persisted @Transform(({ value }) => -value) offset = 0; }`,
    'app.ts': `
      import { persisted, SettingsBox } from 'settings-box';
      class App extends SettingsBox { @persisted part = new (require('./part').Part)(); }
      new App({ domain: 'app' }).part.offset = 1;`,
  };
  const app = bundle({ external: [...external, 'class-transformer'] }, files);
  expect(await spied(app)).toEqual({ ...QUIET, stdout: '' });
  expect(readJson(fileOf('app'))).toEqual({ part: { offset: -1 } });
});

describe("a copy that no class's variables lead to", () => {
  /** The app takes the decorators from a bundle of their own, and keeps them in no variable. */
  function apart() {
    const files = { 'other.ts': `export * from 'class-transformer';` };
    const alias = { 'class-transformer': './other.cjs' };
    const app = bundle({ external: [...external, './other.cjs'], alias });
    fs.copyFileSync(path.join(bundle({}, files), '../other.cjs'), path.join(app, '../other.cjs'));
    return app;
  }

  test('costs one walk, before the app goes on from its first class, and a warning', async () => {
    expect(await spied(apart())).toEqual(WALKED_EARLY);
    expect(readJson(fileOf('app'))).toEqual(STORED);
  });

  test('is found under Jest, which runs the app in a context of its own', () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    jest.spyOn(console, 'log').mockImplementation(() => {});
    jest.requireActual(apart());
    expect(warning.mock.calls).toEqual([
      [expect.any(String), expect.objectContaining({ code: 'SLOW_START' })],
    ]);
    expect(readJson(fileOf('app'))).toEqual(STORED);
  });
});

test.each<[string, BuildOptions, string, object]>([
  ['a hoisted copy', { external, mainFields: ['module', 'main'] }, '', QUIET],
  ['a wrapped copy', { external }, '', WALKED_EARLY],
  ['a wrapped copy, compressed', { external }, 'gzip', WALKED_EARLY],
  ['this library too', {}, '', QUIET],
  ['this library alone', { external: ['class-transformer'] }, '', QUIET],
])('they apply in bytecode that holds %s', async (_, options, packing, outcome) => {
  const loader = path.join(bundle(options), '../bytecode.cjs');
  await node(loader, 'compile', packing);
  expect(await spied(loader, 'run', packing)).toEqual(outcome);
  expect(readJson(fileOf('app'))).toEqual(STORED);
});

test('the executable is not read where it stands in the place of the script', async () => {
  const banner = { js: 'process.argv[1] = process.execPath;' };
  expect(await spied(bundle({ banner }))).toEqual(QUIET);
  expect(readJson(fileOf('app'))).toEqual(STORED);
});

test('they apply when two copies are installed', async () => {
  const app = bundle({ external: [...external, 'class-transformer'] });
  const installed = path.dirname(require.resolve('class-transformer/package.json'));
  fs.cpSync(installed, path.join(app, '../node_modules/class-transformer'), { recursive: true });
  expect(await node(app)).toMatchObject({ code: 0, stderr: '' });
  expect(readJson(fileOf('app'))).toEqual(STORED);
});

test('where the copy cannot be reached, the class is refused and nothing is stored', async () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '' : 'experimental-';
  // The permission model turns the inspector off.
  const permissions = [`--${flag}permission`, '--allow-fs-read=*', '--allow-fs-write=*'];
  const { code, stderr } = await node(...permissions, bundle({ external }));
  expect(code).toBe(1);
  expect(stderr).toMatch(/app\.cjs holds its own copy of class-transformer.*external/);
  expect(fs.existsSync(fileOf('app'))).toBe(false);
});
