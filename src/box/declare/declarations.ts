/** What the decorators record, class by class. */
import { SettingsError } from '../../errors';
import type { SettingsStore } from '../../stores/store';
import { type Class, isObject } from '../../values/kinds';
import type { StandardSchema } from '../../values/schema';
import {
  checkOptions,
  FLAG,
  type OptionCheck,
  type SettingsOptions,
  STORE,
  TEXT,
} from '../options';
import { CONTROLS, type SettingChoice, type SettingControl } from '../presentation';

/** Options of `@persisted({ ... })`. */
export interface PersistedOptions {
  /** The stored key. Default: the property's name. Dots are ordinary characters. */
  key?: string;
  /** Earlier keys, read while `key` is not stored. */
  renamedFrom?: readonly string[];
  /** `() => Date`, `() => MyClass` and so on. For a collection, the type of its items. */
  type?: () => (new (...args: never[]) => unknown) | BigIntConstructor;
  /** class-validator decorators, which cannot be written as standard decorators. */
  rules?: readonly ((prototype: object, name: string) => void)[];
  /** A Standard Schema, such as one from zod or valibot. */
  schema?: StandardSchema;
  /** `false` starts the name off in `excludedAutoSaveProperties`. */
  autoSave?: boolean;
  /** `false` starts the name off in `excludedResetProperties`. */
  resettable?: boolean;
  /** Store the default at first start: an install id, a first-launch date. */
  saveDefault?: boolean;
  /** For a plain object: fields missing from the stored value come from the default. */
  fillDefaults?: boolean;
  /** Changes made in place save themselves too, gathered per tick. */
  deep?: boolean;
  /** Encrypt the value with `secretKey`, and keep it out of messages and snapshots. */
  secret?: boolean;
  /** Keep this value in another store than the rest. */
  store?: SettingsStore;
  /** The environment variable that overrides it, or `false` for none despite `envPrefix`. */
  env?: string | false;
  /** The label on the preferences page. Default: the property's name, in words. */
  title?: string;
  description?: string;
  /** The section of the preferences page. */
  group?: string;
  /** The child page of the preferences page. */
  page?: string;
  /** What the page offers: values, values with titles, or titles by value. */
  choices?: readonly (SettingChoice | SettingChoice['value'])[] | Readonly<Record<string, string>>;
  /** Overrides the control that the type and the rules suggest. */
  control?: SettingControl;
}

const listOf = (type: string) => (value: unknown) =>
  Array.isArray(value) && value.every((item) => typeof item === type);

const CHECKS: Record<keyof PersistedOptions, OptionCheck> = {
  key: TEXT,
  renamedFrom: ["a list of keys: ['oldKey']", listOf('string')],
  type: [
    'a function that returns the type: () => Date',
    (value) => typeof value === 'function' && !/^class\b|\[native code]/.test(String(value)),
  ],
  rules: ['a list of class-validator decorators: [Min(8)]', listOf('function')],
  schema: ['a Standard Schema', (value) => '~standard' in Object(value)],
  autoSave: FLAG,
  resettable: FLAG,
  saveDefault: FLAG,
  fillDefaults: FLAG,
  deep: FLAG,
  secret: FLAG,
  store: STORE,
  env: ["a variable's name, or false", (value) => value === false || TEXT[1](value)],
  title: TEXT,
  description: TEXT,
  group: TEXT,
  page: TEXT,
  choices: ['a list of values, or an object of titles by value', isObject],
  control: [
    `one of: ${CONTROLS.join(', ')}`,
    (value) => CONTROLS.includes(value as SettingControl),
  ],
};

export function checkPersistedOptions(where: string, options: PersistedOptions): PersistedOptions {
  return checkOptions(where, options, CHECKS);
}

/** One use of `@persisted`. */
export interface Declaration {
  readonly name: string;
  readonly options: PersistedOptions;
  /** `field` and `accessor` are standard decorators; `babel` is Babel's legacy mode. */
  readonly form: 'legacy' | 'babel' | 'field' | 'accessor';
}

/** One use of `@settings`. */
export interface ClassDeclaration {
  readonly options: SettingsOptions;
  /** The name in the source code, where the decorator was told. */
  readonly name?: string;
}

// TypeScript gives standard decorators their `metadata` object only if this symbol exists. The
// value is the one that esbuild, SWC and Babel fall back on.
const METADATA = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

/** Keyed by prototype for legacy decorators, and by metadata object for standard ones. */
const declarations = new WeakMap<object, Declaration[]>();

export const classDeclarations = new WeakMap<object, ClassDeclaration>();

/** The subclasses that `@settings` puts in a class's place. */
export const wrappers = new WeakSet<object>();

export function declare(owner: object, declaration: Declaration): void {
  if (!declarations.has(owner)) declarations.set(owner, []);
  declarations.get(owner)!.push(declaration);
}

/** What `type` itself declares, without what it inherits. */
export function declarationsOf(type: Class): Declaration[] {
  const metadata = Object.getOwnPropertyDescriptor(type, METADATA)?.value as object | undefined;
  return [type.prototype as object, metadata].flatMap(
    (owner) => (owner && declarations.get(owner)) ?? [],
  );
}

export function definitionError(subject: string, problem: string): SettingsError {
  return new SettingsError('INVALID_DEFINITION', `${subject} ${problem}`);
}

export function outdatedDecorators(subject: string): SettingsError {
  return definitionError(
    subject,
    'needs decorators of November 2023: TypeScript 5.4, or version "2023-11" in Babel and SWC.',
  );
}
