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
    const account = Object.assign(new Account(), { name: 'ann', password: 'hunter2' });
    new App().updateSettings({ account, offset: 1 });`,
  'other.ts': `export * from './account';`,
};

const STORED = { account: { user_name: 'ann' }, offset: -1 };

function bundle(options: BuildOptions) {
  const folder = projectFolder();
  writeFiles(folder, FILES);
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
const external = ['settings-box'];

test.each<[string, BuildOptions]>([
  ['only the app is bundled with it', { external }],
  ['that bundle is a minified ES module', { external, format: 'esm', minify: true }],
  ['it is in a chunk', { external, format: 'esm', splitting: true }],
  ['the bundler picks its es2015 build', { mainFields: ['es2015', 'main'] }],
  ['the bundler picks its esm5 build', { mainFields: ['module', 'main'], minify: true }],
])("class-transformer's decorators apply when %s", async (_, options) => {
  expect(await node(bundle(options))).toMatchObject({ code: 0, stderr: '' });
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
