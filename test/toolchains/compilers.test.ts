import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import * as swc from '@swc/core';
import esbuild from 'esbuild';
import ts from 'typescript';
import { fileOf, projectFolder, readJson, writeFiles } from '../support/files';
import { run, runScript, start } from '../support/processes';

const load = createRequire(__filename);
const SUITE = path.join(__dirname, 'fixtures', 'suite.ts');
const source = fs.readFileSync(SUITE, 'utf8');
const { checks } = jest.requireActual<{ checks: Record<string, () => void> }>(SUITE);

interface Mode {
  legacy: boolean;
  define: boolean;
  metadata?: boolean;
  accessor?: boolean;
}

const compilerOptions = ({ legacy, define, metadata = false }: Mode) => ({
  experimentalDecorators: legacy,
  useDefineForClassFields: define,
  emitDecoratorMetadata: metadata,
});

const tsc = (target: ts.ScriptTarget) => (code: string, mode: Mode) =>
  ts.transpileModule(code, {
    compilerOptions: { ...compilerOptions(mode), target, module: ts.ModuleKind.CommonJS },
  }).outputText;

const withEsbuild = (options: esbuild.TransformOptions) => (code: string, mode: Mode) =>
  esbuild.transformSync(code, {
    loader: 'ts',
    format: 'cjs',
    target: 'node20',
    tsconfigRaw: { compilerOptions: compilerOptions(mode) },
    ...options,
  }).code;

const withSwc = (code: string, mode: Mode) =>
  swc.transformSync(code, {
    module: { type: 'commonjs' },
    jsc: {
      target: 'es2022',
      parser: { syntax: 'typescript', decorators: true },
      transform: {
        useDefineForClassFields: mode.define,
        ...(mode.legacy
          ? { legacyDecorator: true, decoratorMetadata: mode.metadata }
          : { decoratorVersion: '2023-11' as '2022-03' }),
      },
    },
  }).code;

const withBabel = (code: string, mode: Mode) =>
  load('@babel/core').transformSync(code, {
    filename: 'suite.ts',
    presets: ['@babel/preset-typescript'],
    plugins: [
      ['@babel/plugin-proposal-decorators', { version: mode.legacy ? 'legacy' : '2023-11' }],
      ...(mode.legacy
        ? [['@babel/plugin-transform-class-properties', { loose: !mode.define }]]
        : []),
      '@babel/plugin-transform-modules-commonjs',
    ],
  }).code as string;

const MODES: Record<string, Mode> = {
  'legacy, defined fields': { legacy: true, define: true },
  'legacy, assigned fields': { legacy: true, define: false },
  'legacy, defined fields, metadata': { legacy: true, define: true, metadata: true },
  'legacy, assigned fields, metadata': { legacy: true, define: false, metadata: true },
  standard: { legacy: false, define: true },
  'standard, assigned fields': { legacy: false, define: false },
  'standard, accessor': { legacy: false, define: true, accessor: true },
};

const COMPILERS = {
  'tsc to ES2022': tsc(ts.ScriptTarget.ES2022),
  'tsc to ES2017': tsc(ts.ScriptTarget.ES2017),
  esbuild: withEsbuild({}),
  'esbuild, minified': withEsbuild({ minify: true }),
  'esbuild to ES2020, keeping names': withEsbuild({ target: 'es2020', keepNames: true }),
  SWC: withSwc,
  Babel: withBabel,
};

async function expectAllChecks(args: string[], cwd: string) {
  const output = await run(process.execPath, args, {
    cwd,
    env: { ...process.env, RUN_CHECKS: '1' },
  });
  expect(output).toBe(`${Object.keys(checks).length} checks passed`);
}

describe.each(Object.entries(COMPILERS))('%s', (name, compile) => {
  const modes = Object.entries(MODES).filter(([, mode]) => !mode.metadata || /tsc|SWC/.test(name));
  test.each(modes)('%s', async (_, mode) => {
    const folder = projectFolder();
    const code = mode.accessor ? source.replaceAll('/* accessor */', 'accessor') : source;
    writeFiles(folder, { 'suite.cjs': compile(code, mode) });
    await expectAllChecks(['suite.cjs'], folder);
  });
});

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
    const program = ts.createProgram([path.join(__dirname, '..', 'box', 'types.ts')], {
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
