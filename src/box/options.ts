import { checkOptionNames, SettingsError } from '../errors';
import type { SecretKey } from '../secrets/cipher';
import type { SettingsStore } from '../stores/store';
import { isObject } from '../values/kinds';

/** Changes the plain stored data in place. Annotate `data` with the old shape if you like. */
type Migration = { step(data: Record<string, unknown>): unknown }['step'];

/** The constructor's options win over those of `@settings`, which win over those of `configure`. */
export interface SettingsOptions {
  /** The name of this box's storage. Default: the class name. */
  domain?: string;
  /** A separate set of all domains: a profile, a tenant, a test suite. */
  suite?: string;
  /** Picks the folder. Default: the name in the app's package.json. */
  appName?: string;
  /** Where values live. Default: a `FileStore`. */
  store?: SettingsStore;
  /** The version of the stored data. Default: the highest key of `migrations`, or 1. */
  version?: number;
  /** The step that leads to each version: `{ 2: (data) => { ... } }`. */
  migrations?: Readonly<Record<number, Migration>>;
  /** `'APP'` lets `APP_FONT_SIZE` override `fontSize`. */
  envPrefix?: string;
  /** The variables to read. Default: `process.env`. */
  env?: Readonly<Record<string, string | undefined>>;
  /** The key, or a provider of it, for `secret` properties. */
  secretKey?: SecretKey;
  /** Milliseconds over which writes are gathered. Default 0: an assignment is written at once. */
  writeDelay?: number;
  /** Follow changes made from outside. Default: true. */
  watch?: boolean;
  /**
   * Gets what cannot be thrown at a caller: a bad stored value, a recovered file, a failed
   * background write. Default: a process warning. If it throws during construction, that fails.
   */
  onProblem?: (problem: SettingsError) => void;
}

/** What an option must be, in words, and the test for it. */
export type OptionCheck = readonly [expected: string, test: (value: unknown) => boolean];

export const TEXT: OptionCheck = [
  'text that is not empty',
  (value) => typeof value === 'string' && value !== '',
];
export const FLAG: OptionCheck = ['true or false', (value) => typeof value === 'boolean'];
export const FUNCTION: OptionCheck = ['a function', (value) => typeof value === 'function'];
export const STORE: OptionCheck = [
  'a store, such as new FileStore()',
  (value) =>
    isObject(value) &&
    ['locate', 'read', 'update', 'remove'].every(
      (method) => typeof Reflect.get(value, method) === 'function',
    ),
];

const CHECKS: Record<keyof SettingsOptions, OptionCheck> = {
  domain: TEXT,
  suite: TEXT,
  appName: TEXT,
  store: STORE,
  version: ['a whole number from 1', (value) => Number.isSafeInteger(value) && Number(value) >= 1],
  migrations: [
    'an object of functions by version, from 2: { 2: (data) => { ... } }',
    (value) =>
      isObject(value) &&
      Object.entries(value).every(
        ([key, step]) => /^([2-9]|[1-9]\d+)$/.test(key) && typeof step === 'function',
      ),
  ],
  envPrefix: TEXT,
  env: ['an object of variables', isObject],
  secretKey: [
    '32 bytes, a passphrase, a list of those, or a function that returns them',
    (value) => typeof value === 'string' || typeof value === 'function' || isObject(value),
  ],
  writeDelay: [
    'a number of milliseconds from 0',
    (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31,
  ],
  watch: FLAG,
  onProblem: FUNCTION,
};

/** Checks names and values, and returns a copy without the options that are `undefined`. */
export function checkOptions<T extends object>(
  where: string,
  options: T,
  checks: Record<keyof T, OptionCheck>,
): T {
  checkOptionNames(where, options, Object.keys(checks));
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    const [expected, test] = checks[name as keyof T];
    if (test(value)) continue;
    throw new SettingsError('INVALID_OPTION', `${where}: ${name} must be ${expected}.`);
  }
  return Object.fromEntries(given) as T;
}

export function checkSettingsOptions(where: string, options: SettingsOptions): SettingsOptions {
  return checkOptions(where, options, CHECKS);
}

let processOptions: SettingsOptions = {};

/**
 * Sets options for every box made from now on. Calls add up; `undefined` takes an option back.
 *
 * @example
 * configure({ appName: 'my-app', suite: 'work' });
 */
export function configure(options: SettingsOptions): void {
  checkSettingsOptions('configure()', options);
  processOptions = checkSettingsOptions('configure()', { ...processOptions, ...options });
}

export function configuredOptions(): SettingsOptions {
  return processOptions;
}
