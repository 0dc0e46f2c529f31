/**
 * The getters and setters that stand for settings on a box and on its sections.
 *
 * A getter answers from a cache, and asks its handler only if the cache says `UNKNOWN`. It also checks
 * what it is called on, to notice someone else's Proxy, such as Vue's.
 */
import { types } from 'node:util';
import { definitionError } from '../schema/declarations';
import type { Setting } from '../schema/setting';
import { MASK } from '../secrets/envelope';
import type { Callee } from '../base/stack';
import { isCalledByConsole } from './call-stack';

/** In a cache, it stands for a value that has to be asked for. */
export const UNKNOWN = Symbol('unknown');

/** What is behind the accessors of one object. */
export interface AccessHandler {
  read(index: number): unknown;
  write(index: number, value: unknown, setter: Callee): void;
  /** Calls `listener` after any of the object's settings has changed. */
  subscribe(listener: () => void): void;
}

const ACCESSORS = Symbol('settings-box');
const REVISION = Symbol('settings-box revision');

interface Intercepted {
  [ACCESSORS]: Accessors;
  [REVISION]?: number;
}

/**
 * A getter that knows its object is several times faster than one that has to look the cache up, but
 * costs memory and time for each object. So the first objects of a kind get their own getters, and an
 * app that makes them by the thousand gets shared ones for the rest, until one is read often.
 */
const MAX_WITH_OWN_GETTERS = 16;
const MANY_READS = 2000;
const counts = new WeakMap<readonly Setting[], number>();
const sharedDescriptors: PropertyDescriptor[] = [];
/** Where a shared getter finds its cache. Reading `ACCESSORS` would pass through our Proxy once more. */
const withSharedGetters = new WeakMap<object, Accessors>();

/**
 * The accessors of one box or section. The state is #private, so that no inspector can print a
 * secret from it.
 */
export class Accessors {
  readonly #object: object;
  readonly #handler: AccessHandler;
  readonly #cache: readonly unknown[];
  readonly #alias: object;
  readonly #fields: readonly Setting[];
  #hasOwnGetters: boolean;
  #isFinal = false;
  #reads = 0;

  /** @param alias Our own Proxy around `object`, if there is one. */
  constructor(
    object: object,
    fields: readonly Setting[],
    handler: AccessHandler,
    cache: readonly unknown[],
    alias = object,
  ) {
    this.#object = object;
    this.#handler = handler;
    this.#cache = cache;
    this.#alias = alias;
    this.#fields = fields;
    counts.set(fields, (counts.get(fields) ?? 0) + 1);
    this.#hasOwnGetters = counts.get(fields)! <= MAX_WITH_OWN_GETTERS;
    if (!this.#hasOwnGetters) withSharedGetters.set(object, this).set(alias, this);
    // A reactive Proxy hands a frozen object on as it is. Any other it would wrap.
    Object.defineProperty(object, ACCESSORS, { value: Object.freeze(this) });
  }

  get handler(): AccessHandler {
    return this.#handler;
  }

  /** @param isFinal The property can be neither deleted nor replaced by a field. */
  define({ index, field, options }: Setting, isFinal: boolean): void {
    this.#isFinal = isFinal;
    const shared = (sharedDescriptors[index] ??= Accessors.#sharedDescriptor(index));
    const read = this.#hasOwnGetters ? this.#ownGetter(index) : shared.get!;
    const get = options.secret ? hiddenFromConsole(read) : read;
    Object.defineProperty(this.#object, field, {
      get,
      set: shared.set,
      enumerable: true,
      configurable: !isFinal,
    });
  }

  /**
   * V8 turns an object with accessors of its own, or redefined ones, into a hash table, where a read
   * takes ten times as long. It turns it back when it is a prototype of something that is enumerated.
   */
  makeFast(): void {
    if (this.#hasOwnGetters) for (const name in Object.create(this.#object)) void name;
  }

  /**
   * Behind a Proxy it is the other way round: nothing is cached there, and a hash table is searched
   * sooner. V8 makes one of an object that loses any property but its latest. Objects with shared
   * getters do without, since they can share their layout too.
   */
  makeFastBehindProxy(): void {
    if (!this.#hasOwnGetters) return;
    Reflect.set(this.#object, ' first', 0);
    Reflect.set(this.#object, ' second', 0);
    Reflect.deleteProperty(this.#object, ' first');
    Reflect.deleteProperty(this.#object, ' second');
  }

  /** Without a Proxy, the accessors are final, and a shared getter is as fast as an own one behind it. */
  #takeOwnGetters(): void {
    if (this.#isFinal || this.#alias === this.#object) return;
    this.#hasOwnGetters = true;
    this.makeFastBehindProxy();
    for (const field of this.#fields) this.define(field, false);
  }

  #ownGetter(index: number): () => unknown {
    const object = this.#object;
    const alias = this.#alias;
    const cache = this.#cache;
    const handler = this.#handler;
    return function (this: Intercepted) {
      if (this !== alias && this !== object) return readThroughProxy(this, index);
      const value = cache[index];
      return value === UNKNOWN ? handler.read(index) : value;
    };
  }

  static #sharedDescriptor(index: number): PropertyDescriptor {
    function get(this: Intercepted): unknown {
      const own = withSharedGetters.get(this);
      if (!own) return readThroughProxy(this, index);
      if (++own.#reads === MANY_READS) own.#takeOwnGetters();
      const value = own.#cache[index];
      return value === UNKNOWN ? own.#handler.read(index) : value;
    }
    function set(this: object, value: unknown): void {
      handlerOf(this).write(index, value, set);
    }
    return { get, set };
  }
}

/** What is behind a box or a section. It is found through anyone's Proxy too. */
export function handlerOf(object: unknown): AccessHandler {
  const accessors = (object as Intercepted | undefined)?.[ACCESSORS];
  if (accessors) return accessors.handler;
  throw definitionError(
    (object as object | undefined)?.constructor?.name ?? 'The value',
    'is not a settings box. Its class must extend SettingsBox, and its methods must be called on it.',
  );
}

export function isIntercepted(object: object): boolean {
  return ACCESSORS in object;
}

/** `console.table`, and an inspector that is told to call getters, read just as `Object.values` does. */
function hiddenFromConsole(read: () => unknown): () => unknown {
  return function get(this: object) {
    const value = read.call(this);
    return isCalledByConsole(get) ? MASK : value;
  };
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
