// The compilers, each as a function from TypeScript to CommonJS.
import { createRequire } from 'node:module';
import * as swc from '@swc/core';
import esbuild from 'esbuild';
import { minify_sync } from 'terser';
import ts from 'typescript';

const load = createRequire(__filename);

export interface Mode {
  legacy: boolean;
  define: boolean;
  metadata?: boolean;
  accessor?: boolean;
}

export const compilerOptions = ({ legacy, define, metadata = false }: Mode) => ({
  experimentalDecorators: legacy,
  useDefineForClassFields: define,
  emitDecoratorMetadata: metadata,
});

const tsc = (target: ts.ScriptTarget) => (code: string, mode: Mode) =>
  ts.transpileModule(code, {
    compilerOptions: { ...compilerOptions(mode), target, module: ts.ModuleKind.CommonJS },
  }).outputText;

export const withEsbuild = (options: esbuild.TransformOptions) => (code: string, mode: Mode) =>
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

export const MODES: Record<string, Mode> = {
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
  'tsc, minified by terser': (code: string, mode: Mode) =>
    minify_sync(tsc(ts.ScriptTarget.ES2022)(code, mode), { toplevel: true }).code!,
  esbuild: withEsbuild({}),
  'esbuild, minified': withEsbuild({ minify: true }),
  'esbuild to ES2020, keeping names': withEsbuild({ target: 'es2020', keepNames: true }),
  SWC: withSwc,
  Babel: withBabel,
};

/** Source marks with a comment where `accessor` may stand. */
export function sourceFor(source: string, mode: Mode) {
  return mode.accessor ? source.replaceAll('/* accessor */', 'accessor') : source;
}

export interface Toolchain {
  name: string;
  mode: Mode;
  compile(source: string): string;
}

/** Every compiler in every mode that it has. */
export const TOOLCHAINS: Toolchain[] = Object.entries(COMPILERS).flatMap(([compiler, compile]) =>
  Object.entries(MODES)
    .filter(([, mode]) => !mode.metadata || /tsc to|SWC/.test(compiler))
    .map(([name, mode]) => ({
      name: `${compiler}: ${name}`,
      mode,
      compile: (source: string) => compile(sourceFor(source, mode), mode),
    })),
);
