import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import ts from 'typescript';
import { fileOf, projectFolder, readJson, ROOT, writeFiles } from '../support/files';
import { classSource, run, runScript, start } from '../support/processes';
import { TOOLCHAINS, withEsbuild } from './compilers';

const load = createRequire(__filename);
const SUITE = path.join(__dirname, 'fixtures', 'suite.ts');
const source = fs.readFileSync(SUITE, 'utf8');
const { checks } = jest.requireActual<{ checks: Record<string, () => void> }>(SUITE);

async function expectAllChecks(args: string[], cwd: string) {
  const output = await run(process.execPath, args, {
    cwd,
    env: { ...process.env, RUN_CHECKS: '1' },
  });
  expect(output).toBe(`${Object.keys(checks).length} checks passed`);
}

test.each(TOOLCHAINS.map(({ name, compile }) => [name, compile] as const))(
  '%s',
  async (_, compile) => {
    const folder = projectFolder();
    writeFiles(folder, { 'suite.cjs': compile(source) });
    await expectAllChecks(['suite.cjs'], folder);
  },
);

test.each([true, false])('tsx, experimentalDecorators: %s', async (experimentalDecorators) => {
  const folder = projectFolder();
  const tsconfig = { compilerOptions: { target: 'es2022', experimentalDecorators } };
  writeFiles(folder, { 'suite.mts': source, 'tsconfig.json': tsconfig });
  await expectAllChecks(['--import', 'tsx', 'suite.mts'], folder);
});

describe('ts-jest', () => {
  for (const [title, check] of Object.entries(checks)) test(title, check);
});

test('plain JavaScript calls the decorators by hand', async () => {
  const program = `
    const { persisted, settings, SettingsBox } = require('settings-box');
    class Fields extends SettingsBox {
      launches = 0;
      static { persisted({ key: 'n' })(this.prototype, 'launches'); settings({ domain: 'plain' })(this); }
    }
    class Classic extends SettingsBox {
      constructor() { super(); this.size = 1; this.size += 1; }
    }
    persisted(Classic.prototype, 'size');
    console.log(++new Fields().launches, new Classic().size);`;
  expect([await runScript(program), await runScript(program)]).toEqual(['1 2', '2 3']);
  expect(readJson(fileOf('plain'))).toEqual({ n: 2 });
});

test('with the source hidden, a set after a read is reported, and updateSettings is saved', async () => {
  const program = `
    const { persisted, SettingsBox } = require('settings-box');
    Function.prototype.toString = () => 'function () { [native code] }';
    class App extends SettingsBox {
      constructor(options) {
        super(options);
        this.size = 1;
        this.visits = (this.visits ?? 0) + 1;
        this.updateSettings({ size: this.size + 1 });
      }
    }
    for (const name of ['size', 'visits']) persisted(App.prototype, name);
    new App({ onProblem: ({ code, setting }) => console.log(code, setting) });`;
  for (const size of [2, 3]) {
    expect(await runScript(program)).toBe('AMBIGUOUS_ASSIGNMENT visits');
    expect(readJson(fileOf('App'))).toEqual({ size });
  }
});

test('with --frozen-intrinsics, the library must be loaded before the freeze', async () => {
  const program = `${classSource({ launches: 0 })} console.log(++new App().launches);`;
  const args = ['--frozen-intrinsics', '-e', program];
  expect(await start(process.execPath, args).done).toMatchObject({ code: 1, stdout: '' });
  const preloaded = () => run(process.execPath, ['--require', ROOT, ...args]);
  expect([await preloaded(), await preloaded()]).toEqual(['1', '2']);
});

test('plain JavaScript has sections too', async () => {
  const program = `
    const { persisted, SettingsBox, SettingsSection } = require('settings-box');
    class Counts extends SettingsSection { constructor() { super(); this.runs = 0; } }
    persisted(Counts.prototype, 'runs');
    class App extends SettingsBox { constructor() { super(); this.counts = new Counts(); } }
    persisted(App.prototype, 'counts');
    console.log(++new App().counts.runs);`;
  expect([await runScript(program), await runScript(program)]).toEqual(['1', '2']);
  expect(readJson(fileOf('App'))).toEqual({ counts: { runs: 2 } });
});

describe('a set-up that cannot work fails loudly', () => {
  const standard = { legacy: false, define: true };
  const draft = (code: string) =>
    load('@babel/core').transformSync(code, {
      plugins: [['@babel/plugin-proposal-decorators', { version: '2023-05' }]],
    }).code;
  test.each([
    ['dropped decorators', 'a = 1', (code: string) => code, 'has no @persisted property'],
    [
      'an earlier draft of decorators',
      '@persisted a = 1 }; @settings() class Sub extends Box {',
      draft,
      'version "2023-11"',
    ],
    [
      'accessor under legacy decorators',
      '@persisted accessor a = 1',
      (code: string) => withEsbuild({})(code, { legacy: true, define: true }),
      'drop "accessor"',
    ],
    [
      "class-validator's decorators as standard ones, by esbuild",
      "@persisted @(require('class-validator').Min(1)) a = 1",
      (code: string) => withEsbuild({})(code, standard),
      '"experimentalDecorators": true',
    ],
    [
      "class-transformer's decorators as standard ones, by tsc",
      "@persisted @(require('class-transformer').Type(() => Date)) a = 1",
      (code: string) => ts.transpile(code, { target: ts.ScriptTarget.ES2022 }),
      '"experimentalDecorators": true',
    ],
    [
      'ES5',
      '@persisted a = 1',
      (code: string) =>
        ts.transpile(code, { target: ts.ScriptTarget.ES5, experimentalDecorators: true }),
      "cannot be invoked without 'new'",
    ],
    [
      'assigned fields on an engine without a call stack',
      '@persisted a = 1',
      (code: string) =>
        `delete Error.captureStackTrace; ${withEsbuild({})(code, { legacy: true, define: false })}`,
      '"useDefineForClassFields": true',
    ],
    [
      'a private field',
      '@persisted #a = 1',
      (code: string) => withEsbuild({})(code, standard),
      'not static, #private',
    ],
    [
      'an undecorated accessor override',
      '@persisted accessor a = 1 }; class Sub extends Box { accessor a = 2',
      (code: string) => withEsbuild({})(code, standard),
      'add @persisted to the accessor',
    ],
  ])('%s', async (_, body, compile, message) => {
    const code = `const { persisted, settings, SettingsBox } = require('settings-box');
      class Box extends SettingsBox { ${body} };
      new (typeof Sub === 'function' ? Sub : Box)().a = 2;`;
    const { code: exitCode, stderr } = await start(process.execPath, ['-e', compile(code)]).done;
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining(message)]);
  });
});

test.each([true, false])(
  'the type tests hold with experimentalDecorators: %s',
  (experimentalDecorators) => {
    const program = ts.createProgram([path.join(__dirname, '..', 'api', 'types.ts')], {
      experimentalDecorators,
      strict: true,
      skipLibCheck: true,
      types: [],
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Node20,
    });
    const errors = ts.getPreEmitDiagnostics(program);
    expect(errors.map((error) => ts.flattenDiagnosticMessageText(error.messageText, '\n'))).toEqual(
      [],
    );
  },
);
