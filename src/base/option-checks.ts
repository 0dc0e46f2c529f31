/** Checks an object of options against a table of what each must be. */
import { SettingsError, suggest } from './errors';
import { isObject } from '../values/kinds';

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
  (value) => hasMethods(value, 'locate', 'read', 'update', 'remove'),
];

export function hasMethods(value: unknown, ...names: string[]): boolean {
  return isObject(value) && names.every((name) => typeof Reflect.get(value, name) === 'function');
}

export function isListOf(value: unknown, [, test]: OptionCheck): boolean {
  return Array.isArray(value) && value.every(test);
}

/** Refuses a misspelt option, which would otherwise do nothing in silence. */
export function checkOptionNames(where: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new SettingsError(
      'INVALID_OPTION',
      `${where}: the options must be an object, with any of: ${known.join(', ')}.`,
    );
  }
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    throw new SettingsError(
      'INVALID_OPTION',
      `${where}: "${name}" is not an option. ${suggest(name, known)}`,
    );
  }
}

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
