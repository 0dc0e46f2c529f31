import { types } from 'node:util';

/** What a setting holds. `class` is an instance of one of the app's own classes. */
export type Kind =
  | 'undefined'
  | 'null'
  | 'boolean'
  | 'number'
  | 'bigint'
  | 'string'
  | 'Date'
  | 'URL'
  | 'RegExp'
  | 'Buffer'
  | 'Uint8Array'
  | 'array'
  | 'Set'
  | 'Map'
  | 'object'
  | 'class';

export type Class = new () => object;

/** The deepest that a value may be nested. */
export const MAX_NESTING = 128;

/**
 * Built-in types go by name and internal slots, since `instanceof` fails on values from another
 * realm, such as Jest's sandbox. A subclass has another name, and so counts as a class.
 */
const BUILT_INS = new Map<string, [Kind, (value: object) => boolean]>([
  ['Object', ['object', (value) => Object.getPrototypeOf(Object.getPrototypeOf(value)) === null]],
  ['Array', ['array', Array.isArray]],
  ['Date', ['Date', types.isDate]],
  ['Set', ['Set', types.isSet]],
  ['Map', ['Map', types.isMap]],
  ['RegExp', ['RegExp', types.isRegExp]],
  ['Buffer', ['Buffer', types.isUint8Array]],
  ['Uint8Array', ['Uint8Array', types.isUint8Array]],
  ['URL', ['URL', (value) => Object.prototype.toString.call(value) === '[object URL]']],
]);

/** Undefined for a function or a symbol. */
export function kindOf(value: unknown): Kind | undefined {
  const type = typeof value;
  if (type === 'function' || type === 'symbol') return undefined;
  if (type !== 'object') return type;
  if (value === null) return 'null';
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === null || prototype === Object.prototype) return 'object';
  const [kind, isGenuine] = BUILT_INS.get(classOf(value as object)?.name ?? '') ?? [];
  return kind && isGenuine!(value as object) ? kind : (imitatedKind(value as object) ?? 'class');
}

/** The built-in type that an object of a test runner or of a reactive library takes the place of. */
function imitatedKind(value: object): Kind | undefined {
  const type = classOf(value);
  if (types.isDate(value)) return isFakeDate(type) ? 'Date' : undefined;
  const label = (value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
  if ((label !== 'Set' && label !== 'Map') || !(Symbol.iterator in value)) return undefined;
  // Vue's Sets and Maps are proxies of real ones, and MobX's have a class of their own that does not
  // extend the real one. A class that does extend it is the app's, and may hold more than the items.
  const isSubclass = type?.name !== label && lineageOf(type).at(-1)?.name === label;
  return isSubclass ? undefined : label;
}

/** Fake timers replace the global `Date` with a subclass, whose instances can outlive them. */
function isFakeDate(type: { name: string } | undefined): boolean {
  return type === Date || type?.name === 'ClockDate' || type?.name === 'MockDate';
}

/** A class, then its parents. */
export function lineageOf(type: unknown): Class[] {
  const isClass = typeof type === 'function' && type.prototype !== undefined;
  return isClass ? [type as Class, ...lineageOf(Object.getPrototypeOf(type))] : [];
}

/**
 * Classes with the same names along their lineage count as the same, because hot reloading runs a
 * class's code again while the instances of the earlier run live on.
 */
export function isSameClass(a: Class | undefined, b: Class | undefined): boolean {
  const names = (type?: Class): string => String(lineageOf(type).map(({ name }) => name));
  // Names of one or two letters are a minifier's, which gives them to unrelated classes.
  return a === b || (a !== undefined && a.name.length > 2 && names(a) === names(b));
}

/** The kind of the values that a constructor such as `Number` or `Date` stands for. */
export function kindOfType(type: unknown): Kind | undefined {
  if (typeof type !== 'function' || type.name === 'Function') return undefined;
  if (/^(String|Number|Boolean|BigInt)$/.test(type.name)) return type.name.toLowerCase() as Kind;
  return isFakeDate(type) ? 'Date' : (BUILT_INS.get(type.name)?.[0] ?? 'class');
}

export function classOf(value: object): Class | undefined {
  const type = (Object.getPrototypeOf(value) as { constructor?: Class } | null)?.constructor;
  // Some libraries, such as decimal.js, name the class on the instance and not on its prototype.
  const own = type?.name === 'Object' ? value.constructor : undefined;
  return typeof own === 'function' ? (own as Class) : type;
}

export function isList(kind: Kind | undefined): boolean {
  return kind === 'array' || kind === 'Set';
}

export function isCollection(kind: Kind | undefined): boolean {
  return kind === 'array' || kind === 'Set' || kind === 'Map';
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
