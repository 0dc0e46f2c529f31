/** The options of a box, and those that `configure` sets for the process. */
import type { SettingsError } from '../base/errors';
import {
  checkOptions,
  FLAG,
  FUNCTION,
  isListOf,
  type OptionCheck,
  STORE,
  TEXT,
} from '../base/option-checks';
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

/**
 * The options of a box. The constructor's win over those of `@settings`, which win over those of
 * `configure`.
 *
 * @example
 * const options: SettingsOptions = { domain: 'config', envPrefix: 'APP' };
 */
export interface SettingsOptions {
  /**
   * The name of this box's storage. Default: the class name.
   *
   * @example
   * new Config({ domain: 'config' }); // config.json
   */
  domain?: string;
  /**
   * Earlier names of the domain. Their data is taken over when this one has none.
   *
   * @example
   * new Config({ domain: 'config', renamedFrom: ['AppSettings'] });
   */
  renamedFrom?: readonly string[];
  /**
   * A separate set of all domains: a profile, a tenant, a test suite.
   *
   * @example
   * new Config({ suite: 'tenant-42' });
   */
  suite?: string;
  /**
   * Picks the folder. Default: the name in the app's package.json.
   *
   * @example
   * configure({ appName: 'my-app' });
   */
  appName?: string;
  /**
   * Where values live. Default: a `FileStore`.
   *
   * @example
   * new Config({ store: new MemoryStore() });
   */
  store?: SettingsStore;
  /**
   * The version of the stored data. Default: the highest key of `migrations`, or 1.
   *
   * @example
   * new Config({ version: 2 }); // a release that knows only version 1 no longer writes
   */
  version?: number;
  /**
   * For each version, the step that changes the stored data of the version before into it.
   *
   * @example
   * new Config({ migrations: { 2: (data) => { data.volume = data.muted ? 0 : 1; } } });
   */
  migrations?: Readonly<Record<number, Migration>>;
  /**
   * Lets environment variables that start with this override the settings.
   *
   * @example
   * new Config({ envPrefix: 'APP' }); // APP_FONT_SIZE overrides fontSize
   */
  envPrefix?: string;
  /**
   * The variables to read. Default: `process.env`.
   *
   * @example
   * new Config({ envPrefix: 'APP', env: { APP_PORT: '8080' } });
   */
  env?: Readonly<Record<string, string | undefined>>;
  /**
   * A blank variable counts as unset for text and lists too. For other types it always does.
   *
   * @example
   * new Config({ envPrefix: 'APP', envIgnoreEmpty: true }); // APP_HOST= leaves host alone
   */
  envIgnoreEmpty?: boolean;
  /**
   * A folder of secrets. A file there that is named like a setting's variable, in either letter case,
   * gives that variable's text. A real variable wins.
   *
   * @example
   * new Config({ envPrefix: 'APP', envDirectory: '/run/secrets' }); // /run/secrets/app_db_password
   */
  envDirectory?: string;
  /**
   * With `'report'`, a bad variable goes to `onProblem` and the next source is used. By default it
   * stops construction.
   *
   * @example
   * new Config({ envPrefix: 'APP', invalidEnv: 'report' }); // starts despite APP_PORT=eighty
   */
  invalidEnv?: 'throw' | 'report';
  /**
   * Fill `${NAME}` and `${NAME:-fallback}` from `env` into the text of the files and stores among
   * `overrides` and `defaults`. `$$` gives `$`.
   *
   * @example
   * new Config({ defaults: new FileStore({ file: '/etc/app.json' }), expandEnv: true });
   */
  expandEnv?: boolean;
  /**
   * Values that win over the environment and the store, and cannot be assigned: flags, a policy, a
   * mounted file. In a list, later ones win.
   *
   * @example
   * new Config({ overrides: [new FileStore({ file: '/etc/app.json' }), { 'db.port': 5433 }] });
   */
  overrides?: ValueSource | readonly ValueSource[];
  /**
   * Values for what is not stored, which win over the initializers. The forms are those of
   * `overrides`.
   *
   * @example
   * new Config({ defaults: new FileStore({ file: '/usr/share/app/defaults.json' }) });
   */
  defaults?: ValueSource | readonly ValueSource[];
  /**
   * `'report'` tells `onProblem` of keys and prefixed variables that match no setting.
   *
   * @example
   * new Config({ envPrefix: 'APP', unknownKeys: 'report' }); // tells of APP_PROT
   */
  unknownKeys?: 'ignore' | 'report';
  /**
   * Write no `$type` tag, for a file that conf or another program reads too.
   *
   * @example
   * new Config({ domain: 'config', plainJson: true });
   */
  plainJson?: boolean;
  /**
   * The key, or a provider of it, for `secret` properties.
   *
   * @example
   * new Config({ secretKey: process.env.SETTINGS_KEY });
   */
  secretKey?: SecretKey;
  /**
   * Milliseconds over which writes are gathered. Default 0: an assignment is written at once.
   *
   * @example
   * new WindowState({ writeDelay: 200 });
   */
  writeDelay?: number;
  /**
   * Follow changes made from outside. Default: true.
   *
   * @example
   * new Config({ watch: false });
   */
  watch?: boolean;
  /**
   * Gets what cannot be thrown at a caller: a bad stored value, a recovered file, a failed
   * background write. Default: a process warning. If it throws during construction, that fails.
   *
   * @example
   * new Config({ onProblem: (problem) => log.warn(problem.message) });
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
  envDirectory: TEXT,
  invalidEnv: ["'report' or 'throw'", (value) => value === 'report' || value === 'throw'],
  expandEnv: FLAG,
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
