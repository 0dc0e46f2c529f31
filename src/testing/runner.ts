import { SettingsError } from '../base/errors';

/** The test runner's function of that name: the one given, the global one, or node:test's. */
export function runnerFunction<T>(name: 'beforeEach' | 'afterAll' | 'it', given: T | undefined): T {
  const found = given ?? (globalThis as Record<string, unknown>)[name];
  if (typeof found === 'function') return found as T;
  if (process.env.VITEST) {
    throw new SettingsError(
      'INVALID_OPTION',
      `settings-box/testing needs Vitest's ${name}. Import it and pass it in the options, as { ${name} }, or set "globals: true".`,
    );
  }
  return process.getBuiltinModule('node:test')[name === 'afterAll' ? 'after' : name] as T;
}
