/** The options of a box, and those that `configure` sets for the process. */
import type { SettingsError } from '../errors';
import { checkOptions, FLAG, FUNCTION, isListOf, type OptionCheck, STORE, TEXT } from '../options';
import type { SecretKey } from '../secrets/cipher';
import type { SettingsStore } from '../stores/store';
import { isObject, kindOf } from '../values/kinds';

/** Changes the plain stored data in place. Annotate `data` with the old shape if you like. */
type Migration = {
  step(data: Record<string, unknown>, ...context: MigrationContext[]): unknown;
}['step'];

/** The second argument of a migration step. */
interface MigrationContext {
  /** The app's version that conf's own migrations last recorded in this data, such as `'2.1.0'`. */
  readonly confVersion: string | undefined;
}

/** An object of values by name or path, or a store that is only read. */
type ValueSource = SettingsStore | object;

/** The constructor's options win over those of `@settings`, which win over those of `configure`. */
export interface SettingsOptions {
  /** The name of this box's storage. Default: the class name. */
  domain?: string;
  /** Earlier names of the domain. Their data is taken over when this one has none. */
  renamedFrom?: readonly string[];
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
  /** A blank variable counts as unset for text and lists too. For other types it always does. */
  envIgnoreEmpty?: boolean;
  /**
   * Values that win over the environment and the store, and cannot be assigned: flags, a policy, a
   * mounted file. In a list, later ones win.
   *
   * @example
   * new Config({ overrides: [new FileStore({ file: '/etc/app.json' }), { 'db.port': 5433 }] });
   */
  overrides?: ValueSource | readonly ValueSource[];
  /** Values for what is not stored, which win over the initializers. The forms are those of `overrides`. */
  defaults?: ValueSource | readonly ValueSource[];
  /** `'report'` tells `onProblem` of keys and prefixed variables that match no setting. */
  unknownKeys?: 'ignore' | 'report';
  /** Write no `$type` tag, for a file that conf or another program reads too. */
  plainJson?: boolean;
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

const SOURCES: OptionCheck = [
  'a plain object, a store, or a list of those',
  (value) => [value].flat().every((one) => kindOf(one) === 'object' || STORE[1](one)),
];

const CHECKS: Record<keyof SettingsOptions, OptionCheck> = {
  domain: TEXT,
  renamedFrom: ["a list of earlier domains: ['OldName']", (value) => isListOf(value, TEXT)],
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
  envIgnoreEmpty: FLAG,
  overrides: SOURCES,
  defaults: SOURCES,
  unknownKeys: ["'report' or 'ignore'", (value) => value === 'report' || value === 'ignore'],
  plainJson: FLAG,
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
