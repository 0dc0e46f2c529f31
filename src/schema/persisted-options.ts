import {
  checkOptions,
  FLAG,
  FUNCTION,
  hasMethods,
  isListOf,
  type OptionCheck,
  STORE,
  TEXT,
} from '../base/option-checks';
import type { SettingsStore } from '../stores/store';
import type { Codec } from '../values/adapters/codec';
import { isObject, kindOf } from '../values/kinds';
import type { StandardSchema } from '../values/adapters/standard-schema';
import { CONTROLS, type PresentationOptions, type SettingControl } from './presentation';

/**
 * Options of `@persisted({ ... })`.
 *
 * @example
 * const secret: PersistedOptions = { secret: true, title: 'Access token' };
 */
export interface PersistedOptions extends PresentationOptions {
  /**
   * Make each field of a plain object, or of an ordinary class's instance, a setting of its own.
   *
   * @example
   * @persisted({ section: true }) window = { width: 800, height: 600 };
   */
  section?: boolean;
  /**
   * Options for the fields of a section whose class has no decorators, by their names or paths.
   *
   * @example
   * @persisted({ section: true, fields: { 'smtp.password': { secret: true } } }) mail = new MailConfig();
   */
  fields?: Readonly<Record<string, PersistedOptions>>;
  /**
   * The stored key. Default: the property's name. Dots are ordinary characters.
   *
   * @example
   * @persisted({ key: 'font-size' }) fontSize = 14;
   */
  key?: string;
  /**
   * Earlier keys, read while `key` is not stored.
   *
   * @example
   * @persisted({ renamedFrom: ['textSize'] }) fontSize = 14;
   */
  renamedFrom?: readonly string[];
  /**
   * The value's class, where the default does not show it. For a collection, the class of its
   * items.
   *
   * @example
   * @persisted({ type: () => Server }) servers: Server[] = [];
   */
  type?: () => (new (...args: never[]) => unknown) | BigIntConstructor;
  /**
   * Stores a type of another library, such as luxon or Decimal, as JSON.
   *
   * @example
   * @persisted({ codec: { encode: String, decode: (text) => new Decimal(text as string) } })
   * price = new Decimal(0);
   */
  codec?: Codec;
  /**
   * class-validator decorators, which cannot be written as standard decorators.
   *
   * @example
   * @persisted({ rules: [IsInt(), Min(8)] }) fontSize = 14;
   */
  rules?: readonly ((prototype: object, name: string) => void)[];
  /**
   * A Standard Schema, such as one from zod or valibot.
   *
   * @example
   * @persisted({ schema: z.number().int().min(8) }) fontSize = 14;
   */
  schema?: StandardSchema;
  /**
   * With `false`, only `saveSettings()` saves it: its name is in `excludedAutoSaveProperties`.
   *
   * @example
   * @persisted({ autoSave: false }) draft = '';
   */
  autoSave?: boolean;
  /**
   * With `false`, a reset of all settings leaves it alone: its name is in
   * `excludedResetProperties`.
   *
   * @example
   * @persisted({ resettable: false }) licenceKey = '';
   */
  resettable?: boolean;
  /**
   * Store the default at the first start, so that later starts have the same value.
   *
   * @example
   * @persisted({ saveDefault: true }) installId = randomUUID();
   */
  saveDefault?: boolean;
  /**
   * For a plain object: fields missing from the stored value come from the default.
   *
   * @example
   * @persisted({ fillDefaults: true }) margins = { top: 0, bottom: 0 };
   */
  fillDefaults?: boolean;
  /**
   * Changes made in place save themselves too, gathered per tick.
   *
   * @example
   * @persisted({ deep: true }) cities: string[] = []; // app.cities.push('Oslo') is saved
   */
  deep?: boolean;
  /**
   * Encrypt the value with `secretKey`, and keep it out of messages and snapshots. An `'external'`
   * secret is as hidden, but only ever comes from a variable, `overrides` or `defaults`: it needs no
   * key, and cannot be assigned.
   *
   * @example
   * @persisted({ secret: true }) token?: string;
   * @persisted({ secret: 'external' }) password = '';
   */
  secret?: boolean | 'external';
  /**
   * Keep this value in another store than the rest.
   *
   * @example
   * @persisted({ store: new KeychainStore() }) token = '';
   */
  store?: SettingsStore;
  /**
   * The environment variable that overrides it, a list of which the first that is set counts, or
   * `false` for none despite `envPrefix`. On a section, it is the prefix for the fields.
   *
   * @example
   * @persisted({ env: ['PORT', 'HTTP_PORT'] }) port = 3000;
   */
  env?: string | readonly string[] | false;
  /**
   * Turns a variable's or a flag's text into the value.
   *
   * @example
   * @persisted({ parseEnv: (text) => text.split(':') }) searchPath: string[] = [];
   */
  parseEnv?: (text: string) => unknown;
}

const CHECKS: Record<keyof PersistedOptions, OptionCheck> = {
  section: FLAG,
  fields: [
    "an object of options by the fields' paths: { password: { secret: true } }",
    (value) => kindOf(value) === 'object',
  ],
  key: TEXT,
  renamedFrom: [
    "a list of keys: ['oldKey']",
    (value) => Array.isArray(value) && value.every((key) => typeof key === 'string'),
  ],
  type: [
    'a function that returns the type: () => Date',
    (value) => typeof value === 'function' && !/^class\b|\[native code]/.test(String(value)),
  ],
  rules: ['a list of class-validator decorators: [Min(8)]', (value) => isListOf(value, FUNCTION)],
  codec: ['{ encode, decode }', (value) => hasMethods(value, 'encode', 'decode')],
  schema: ['a Standard Schema', (value) => '~standard' in Object(value)],
  autoSave: FLAG,
  resettable: FLAG,
  saveDefault: FLAG,
  fillDefaults: FLAG,
  deep: FLAG,
  secret: ["true, false or 'external'", (value) => FLAG[1](value) || value === 'external'],
  store: STORE,
  env: [
    "a variable's name, a list of names, or false",
    (value) => value === false || isListOf([value].flat(), TEXT),
  ],
  parseEnv: FUNCTION,
  title: TEXT,
  description: TEXT,
  group: TEXT,
  page: TEXT,
  choices: ['a list of values, or an object of titles by value', isObject],
  control: [
    `one of: ${CONTROLS.join(', ')}`,
    (value) => CONTROLS.includes(value as SettingControl),
  ],
  step: ['a number above 0', (value) => Number.isFinite(value) && (value as number) > 0],
  unit: TEXT,
  enabledWhen: FUNCTION,
  visibleWhen: FUNCTION,
};

export function checkPersistedOptions(where: string, options: PersistedOptions): PersistedOptions {
  const checked = checkOptions(where, options, CHECKS);
  if (!checked.fields) return checked;
  const fields = Object.entries(checked.fields).map(
    ([path, own]) => [path, checkPersistedOptions(`${where}, field "${path}"`, own)] as const,
  );
  return { ...checked, fields: Object.fromEntries(fields) };
}
