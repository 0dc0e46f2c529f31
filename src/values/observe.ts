/**
 * Tells when the value of a `deep` setting is changed in place. Parts of the value are taken under
 * observation as they are read, each in the way that disturbs it least:
 *
 * - A list, a plain object or an instance is handed out as a Proxy.
 * - A Map, Set, Date or URL is handed out as it is, because the engine and Node take no Proxy for
 *   one. It gets hooks: hidden methods of its own, which report a change and observe what they return.
 * - Bytes can have neither a Proxy nor hooks, so they are compared a moment after each read.
 *
 * Some changes cannot be seen, such as one made through the original of a Proxy. The box finds
 * those when it compares the value with what it saved.
 */
import { types } from 'node:util';
import { isObject, kindOf } from './kinds';

/** A setting that wants to hear of changes. */
interface Watcher {
  onChange: () => void;
}

/** An object under observation. */
interface Observed {
  readonly original: object;
  /** What the program gets: the Proxy, or the original where it has none. */
  readonly handedOut: object;
  /** Never changed in place, so that all the parts of a value can share one list. */
  watchers: readonly Watcher[];
  /** For bytes: what they held when they were last compared. */
  bytes?: Buffer;
  isComparisonDue?: boolean;
}

type Method = (this: object, ...args: unknown[]) => unknown;

/**
 * An object keeps only its latest watchers. Otherwise a constant that is given to a new box for each
 * request would keep all those boxes alive.
 */
const MAX_WATCHERS = 8;

/** By original and by Proxy. An object has one Proxy, however many settings hold it. */
const observed = new WeakMap<object, Observed>();
const watcherOf = new WeakMap<object, Watcher>();

/** The value behind a Proxy; any other value as it is. */
export function unobserved<T>(value: T): T {
  return isObject(value) ? ((observed.get(value)?.original as T | undefined) ?? value) : value;
}

/**
 * Gives what the program should hold in place of `value`. `onChange` is called after each change to
 * it or to anything in it, and after a call that may have made one. It replaces any earlier
 * `onChange` of the same `observer`.
 */
export function observe(value: unknown, observer: object, onChange: () => void): unknown {
  const watcher = watcherOf.get(observer) ?? { onChange };
  watcher.onChange = onChange;
  watcherOf.set(observer, watcher);
  return watch(value, [watcher]);
}

function watch(value: unknown, watchers: readonly Watcher[]): unknown {
  if (!isObject(value) || watchers.length === 0) return value;
  const entry = observed.get(value) ?? register(value, watchers);
  if (entry.watchers !== watchers && watchers.some((one) => !entry.watchers.includes(one))) {
    entry.watchers = [...new Set([...entry.watchers, ...watchers])].slice(-MAX_WATCHERS);
  }
  if (entry.bytes) compareSoon(entry);
  return entry.handedOut;
}

function register(original: object, watchers: readonly Watcher[]): Observed {
  const entry: Observed = { original, handedOut: intercept(original), watchers };
  if (types.isUint8Array(original)) entry.bytes = Buffer.from(original);
  observed.set(original, entry).set(entry.handedOut, entry);
  return entry;
}

/** Sets `original` up to report its changes, and gives what the program should hold in its place. */
function intercept(original: object): object {
  const kind = kindOf(original);
  if (kind === 'object' || kind === 'array') {
    // A frozen object cannot change, and a Proxy for it would have to hand out its parts unobserved.
    if (Object.isFrozen(original)) return original;
    return new Proxy(original, kind === 'array' ? LIST_TRAPS : OBJECT_TRAPS);
  }
  if (kind === 'RegExp' || ArrayBuffer.isView(original)) return original;
  // The Map or Set of a library such as Vue is not a real one, and is treated as any instance.
  if (kind === 'Map' && types.isMap(original)) return hook(withOriginalKeys(original), MAP_HOOKS);
  if (kind === 'Set' && types.isSet(original)) return hook(withOriginalKeys(original), SET_HOOKS);
  if (kind === 'Date') return hook(original, DATE_HOOKS);
  if (kind === 'URL') return hook(original, URL_HOOKS);
  if (original instanceof URLSearchParams) return hook(original, QUERY_HOOKS);
  return new Proxy(original, INSTANCE_TRAPS);
}

/** Observes `part` for the same settings as the object that it came from. */
function observePart(holder: object, part: unknown): unknown {
  return isObject(part) ? watch(part, observed.get(holder)?.watchers ?? []) : part;
}

function notify(holder: object): void {
  for (const watcher of observed.get(holder)?.watchers ?? []) watcher.onChange();
}

/** Reports after the change, so that a save made at once sees all of it, and also if it throws. */
function notifyAfter<T>(holder: object, make: () => T): T {
  try {
    return make();
  } finally {
    notify(holder);
  }
}

function compareSoon(entry: Observed): void {
  if (entry.isComparisonDue) return;
  entry.isComparisonDue = true;
  void Promise.resolve().then(() => {
    entry.isComparisonDue = false;
    const now = entry.original as Uint8Array;
    if (entry.bytes!.equals(now)) return;
    entry.bytes = Buffer.from(now);
    notify(now);
  });
}

/** Calls the method that a hook or a Proxy hides, on the original and with originals. */
function callOriginal(holder: object, name: PropertyKey, args: unknown[]): unknown {
  const original = unobserved(holder);
  const method = Reflect.get(Object.getPrototypeOf(original) as object, name, original) as Method;
  return method.apply(original, args.map(unobserved));
}

function methods(
  names: PropertyKey[],
  make: (name: PropertyKey) => Method,
): [PropertyKey, Method][] {
  return names.map((name) => [name, make(name)]);
}

/** A method of a built-in type that changes it. */
function changing(name: PropertyKey): Method {
  return function (...args) {
    return observePart(
      this,
      notifyAfter(this, () => callOriginal(this, name, args)),
    );
  };
}

/** A method of a built-in type that only looks something up. */
function reading(name: PropertyKey): Method {
  return function (...args) {
    return observePart(this, callOriginal(this, name, args));
  };
}

// Proxies

const OBJECT_TRAPS = {
  get(target: object, key: PropertyKey): unknown {
    const member: unknown = Reflect.get(target, key);
    if (!isObject(member)) return member;
    // The language makes a Proxy give the very value of a property that can never change.
    const own = Reflect.getOwnPropertyDescriptor(target, key);
    return own?.writable === false && !own.configurable ? member : observePart(target, member);
  },
  set: (target, key, item) => notifyAfter(target, () => Reflect.set(target, key, unobserved(item))),
  defineProperty: (target, key, descriptor) =>
    notifyAfter(target, () => Reflect.defineProperty(target, key, descriptor)),
  deleteProperty: (target, key) => notifyAfter(target, () => Reflect.deleteProperty(target, key)),
} satisfies ProxyHandler<object>;

const LIST_METHODS = new Map<PropertyKey, Method>([
  ...methods(['push', 'pop', 'shift', 'unshift', 'reverse', 'fill', 'copyWithin'], changing),
  ...methods(['indexOf', 'lastIndexOf', 'includes'], searching),
  ['splice', splice],
  ['sort', sort],
]);

/** Finds an item by its original or by its Proxy. A list made as `[...list]` holds Proxies. */
function searching(name: PropertyKey): Method {
  return function (wanted, ...rest) {
    const list = unobserved(this) as unknown[];
    const mayHaveProxy = isObject(wanted) && observed.has(wanted);
    return callOriginal(mayHaveProxy ? list.map(unobserved) : list, name, [wanted, ...rest]);
  };
}

function splice(this: object, ...args: unknown[]): unknown[] {
  const removed = notifyAfter(this, () => callOriginal(this, 'splice', args)) as unknown[];
  return removed.map((item) => observePart(this, item));
}

function sort(this: object, compare: unknown): object {
  const compareParts =
    typeof compare === 'function'
      ? (a: unknown, b: unknown): unknown => compare(observePart(this, a), observePart(this, b))
      : compare;
  notifyAfter(this, () => callOriginal(this, 'sort', [compareParts]));
  return this;
}

const LIST_TRAPS: ProxyHandler<object> = {
  ...OBJECT_TRAPS,
  get(target, key) {
    const member = OBJECT_TRAPS.get(target, key);
    return (typeof member === 'function' && LIST_METHODS.get(key)) || member;
  },
};

const INSTANCE_TRAPS: ProxyHandler<object> = {
  ...OBJECT_TRAPS,
  get(target, key) {
    const member = OBJECT_TRAPS.get(target, key);
    const isMethod =
      typeof member === 'function' && key !== 'constructor' && !Object.hasOwn(target, key);
    return isMethod ? instanceMethod(member as Method, key) : member;
  },
};

const instanceMethods = new WeakMap<Method, Method>();

/**
 * `#private` members work only on the original, where we cannot see what a method does. So each
 * call counts as a change, but for those that the language makes to convert a value.
 */
function instanceMethod(method: Method, name: PropertyKey): Method {
  if (!instanceMethods.has(method)) {
    const onlyReads = name === Symbol.toPrimitive || name === 'toJSON' || name in Object.prototype;
    instanceMethods.set(method, function (...args) {
      const call = (): unknown => method.apply(unobserved(this), args.map(unobserved));
      const result = onlyReads ? call() : notifyAfter(this, call);
      if (types.isPromise(result)) return result.finally(() => notify(this));
      // Any other result may be a new object, which is no part of the value.
      return isObject(result) && observed.has(result) ? observePart(this, result) : result;
    });
  }
  return instanceMethods.get(method)!;
}

// Hooks

/** Hooks are not enumerable, so that comparing, copying and printing pass them by. */
function hooksFrom(list: [PropertyKey, Method][]): PropertyDescriptorMap {
  return Object.fromEntries(
    list.map(([name, value]) => [name, { value, writable: true, configurable: true }]),
  );
}

function hook(original: object, descriptors: PropertyDescriptorMap): object {
  return Object.isExtensible(original) ? Object.defineProperties(original, descriptors) : original;
}

/**
 * Replaces each key that is a Proxy with its original, since the hooks look keys up by their
 * originals. A Set that was made as `new Set(list)` holds such keys.
 */
function withOriginalKeys(collection: Map<unknown, unknown> | Set<unknown>): object {
  if ([...collection.keys()].every((key) => Object.is(unobserved(key), key))) return collection;
  const entries = [...collection.entries()];
  collection.clear();
  for (const [key, item] of entries) {
    if ('add' in collection) collection.add(unobserved(key));
    else collection.set(unobserved(key), item);
  }
  return collection;
}

function listingItems(name: PropertyKey): Method {
  return function* () {
    for (const item of callOriginal(this, name, []) as Iterable<unknown>)
      yield observePart(this, item);
  };
}

function listingPairs(name: PropertyKey): Method {
  return function* () {
    for (const [key, item] of callOriginal(this, name, []) as Iterable<unknown[]>) {
      yield [observePart(this, key), observePart(this, item)];
    }
  };
}

function forEach(this: object, visit: unknown, self: unknown): void {
  callOriginal(this, 'forEach', [
    (item: unknown, key: unknown) =>
      (visit as Method).call(self as object, observePart(this, item), observePart(this, key), this),
  ]);
}

const MAP_HOOKS = hooksFrom([
  ...methods(['set', 'delete', 'clear'], changing),
  ...methods(
    ['getOrInsert', 'getOrInsertComputed'].filter((name) => name in Map.prototype),
    changing,
  ),
  ...methods(['get', 'has'], reading),
  ...methods(['keys', 'values'], listingItems),
  ...methods(['entries', Symbol.iterator], listingPairs),
  ['forEach', forEach],
]);

const SET_HOOKS = hooksFrom([
  ...methods(['add', 'delete', 'clear'], changing),
  ...methods(['has'], reading),
  ...methods(['keys', 'values', Symbol.iterator], listingItems),
  ...methods(['entries'], listingPairs),
  ['forEach', forEach],
]);

const DATE_HOOKS = hooksFrom(
  methods(
    Object.getOwnPropertyNames(Date.prototype).filter((name) => name.startsWith('set')),
    changing,
  ),
);

const QUERY_HOOKS = hooksFrom(methods(['append', 'delete', 'set', 'sort'], changing));

const URL_HOOKS: PropertyDescriptorMap = Object.fromEntries(
  'href protocol username password host hostname port pathname search searchParams hash'
    .split(' ')
    .map((name) => [
      name,
      {
        configurable: true,
        get(this: object): unknown {
          return observePart(this, Reflect.get(Object.getPrototypeOf(this) as object, name, this));
        },
        set(this: object, text: unknown): void {
          notifyAfter(this, () =>
            Reflect.set(Object.getPrototypeOf(this) as object, name, text, this),
          );
        },
      },
    ]),
);
