/**
 * The getters and setters that stand for settings on a box and on its sections.
 *
 * A getter answers from a cache, and asks its handler only if the cache says `UNKNOWN`. The cache is a
 * #private field, so that no inspector can print it, and so that a getter notices when it is called
 * on someone else's Proxy, such as Vue's.
 */
import { types } from 'node:util';
import { definitionError } from '../schema/declarations';
import type { Setting } from '../schema/setting';
import { MASK } from '../secrets/envelope';
import { type Callee, isCalledByConsole } from './call-stack';

export const UNKNOWN = Symbol('unknown');

/** What is behind the accessors of one object. */
export interface AccessHandler {
  read(index: number): unknown;
  write(index: number, value: unknown, setter: Callee): void;
  /** Calls `listener` after any of the object's settings has changed. */
  subscribe(listener: () => void): void;
}

/** Holds a function, which a reactive Proxy hands on as it is; an object it would wrap. */
const HANDLER = Symbol('settings-box');
const REVISION = Symbol('settings-box revision');

interface Intercepted {
  [HANDLER]?: () => AccessHandler;
  [REVISION]?: number;
}

/** A constructor that returns another object makes its subclass put #private fields on that. */
class Passthrough {
  constructor(object: object) {
    return object;
  }
}

class Cached extends Passthrough {
  readonly #cache: readonly unknown[];

  constructor(object: object, cache: readonly unknown[]) {
    super(object);
    this.#cache = cache;
  }

  static getter(index: number): (this: object) => unknown {
    return function () {
      if (!(#cache in this)) return readThroughProxy(this, index);
      const value = this.#cache[index];
      return value === UNKNOWN ? handlerOf(this).read(index) : value;
    };
  }

  static has(object: object): boolean {
    return #cache in object;
  }
}

/** Connects `object` to its handler. `alias` is our own Proxy around it, if there is one. */
export function intercept(
  object: object,
  handler: AccessHandler,
  cache: readonly unknown[],
  alias = object,
): void {
  Object.defineProperty(object, HANDLER, { value: () => handler });
  new Cached(object, cache);
  if (alias !== object) new Cached(alias, cache);
}

export function handlerOf(object: unknown): AccessHandler {
  const handler = (object as Intercepted | undefined)?.[HANDLER]?.();
  if (handler) return handler;
  throw definitionError(
    (object as object | undefined)?.constructor?.name ?? 'The value',
    'is not a settings box. Its class must extend SettingsBox, and its methods must be called on it.',
  );
}

export function isIntercepted(object: object): boolean {
  return Cached.has(object);
}

/** Shared by all objects, so that V8 gives the boxes of a class one hidden class and inlines a read. */
const descriptors: PropertyDescriptor[] = [];

/** @param isFinal The property can be neither deleted nor replaced by a field. */
export function defineAccessor(object: object, setting: Setting, isFinal: boolean): void {
  const { index, field, options } = setting;
  const slot = index * 2 + Number(options.secret === true);
  const descriptor = (descriptors[slot] ??= makeDescriptor(index, options.secret));
  descriptor.configurable = !isFinal;
  Object.defineProperty(object, field, descriptor);
}

function makeDescriptor(index: number, isSecret = false): PropertyDescriptor {
  const read = Cached.getter(index);
  // `console.table` has no hook, and reads just as `Object.values` does.
  function readSecret(this: object): unknown {
    const value = read.call(this);
    return isCalledByConsole(readSecret) ? MASK : value;
  }
  function set(this: object, value: unknown): void {
    handlerOf(this).write(index, value, set);
  }
  return { enumerable: true, get: isSecret ? readSecret : read, set };
}

const followedProxies = new WeakSet<object>();

/**
 * A reactive Proxy sees only what passes through it, which a change from another box or process does
 * not. So each read also reads a counter through the Proxy, and each change raises it the same way.
 */
function readThroughProxy(receiver: Intercepted, index: number): unknown {
  const handler = handlerOf(receiver);
  if (types.isProxy(receiver) && !followedProxies.has(receiver)) {
    followedProxies.add(receiver);
    Reflect.defineProperty(receiver, REVISION, { value: receiver[REVISION] ?? 0, writable: true });
    handler.subscribe(raiser(new WeakRef(receiver)));
  }
  void receiver[REVISION];
  return handler.read(index);
}

let revision = 0;

function raiser(proxy: WeakRef<object>): () => void {
  return () => void Reflect.set(proxy.deref() ?? {}, REVISION, ++revision);
}

/**
 * V8 turns an object whose properties were redefined into a hash table, where a read takes ten times
 * as long. It turns it back when it is a prototype of something that is enumerated.
 */
export function makeFast(object: object): void {
  for (const name in Object.create(object)) void name;
}
