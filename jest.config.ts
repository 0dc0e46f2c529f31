/** @jest-config-loader esbuild-register */
import type { Config } from 'jest';

const SLOW = '\\.slow\\.test\\.ts$';

function project(displayName: string, folder: string, ignore: string[] = []): Config {
  return {
    displayName,
    roots: [`<rootDir>/${folder}`],
    testMatch: ['**/*.test.ts'],
    testPathIgnorePatterns: ['/fixtures/', ...ignore],
    // Globals are slow to look up in Jest's sandbox.
    sandboxInjectedGlobals: [
      'Array',
      'JSON',
      'Map',
      'Math',
      'Number',
      'Object',
      'Reflect',
      'Set',
      'String',
      'Symbol',
      'WeakMap',
    ],
    transform: { '\\.ts$': 'ts-jest' },
    setupFiles: displayName === 'package' ? [] : ['<rootDir>/test/support/offline.ts'],
    setupFilesAfterEnv: ['<rootDir>/test/support/setup.ts'],
  };
}

const config: Config = {
  testTimeout: 120_000,
  projects: [
    // Needs nothing but npm.
    project('unit', 'test', ['<rootDir>/test/(toolchains|system|package)/', SLOW]),
    // Tests that start many processes or other programs, and fuzzing.
    { ...project('slow', 'test'), testMatch: ['**/*.slow.test.ts'] },
    // Runs one suite through every compiler and decorator mode.
    project('compilers', 'test/toolchains'),
    // Needs Redis, a keyring and Chromium.
    project('system', 'test/system'),
    // Installs the packed library, so it needs the npm registry, and conda-forge for other Nodes.
    project('package', 'test/package'),
  ],
};

export default config;
