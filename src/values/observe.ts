/** Stand-ins that tell when a value may have been changed in place. */
import { isObject, kindOf } from './kinds';

const originals = new WeakMap<object, object>();
const observers = new WeakMap<object, object>();

/** The value behind a stand-in; any other value as it is. */
export function unobserved<T>(value: T): T {
  return (isObject(value) && (originals.get(value) as T | undefined)) || value;
}

/**
 * A stand-in for `value` and all that it holds. `onTouch` may also fire without a change.
 * A stand-in made earlier for the same `observer` is returned as it is.
 */
export function observe(value: unknown, observer: object, onTouch: () => void): unknown {
  if (!isObject(value) || observers.get(value) === observer) return value;
  const standIns = new WeakMap<object, object>();

  function wrap(item: unknown): unknown {
    const original = unobserved(item);
    if (!isObject(original)) return original;
    // Node's own functions accept no stand-in for bytes, so handing them out counts as a touch.
    if (ArrayBuffer.isView(original)) {
      onTouch();
      return original;
    }
    if (!standIns.has(original)) {
      const kind = kindOf(original);
      const standIn = new Proxy(original, kind === 'array' || kind === 'object' ? plain : opaque);
      standIns.set(original, standIn);
      originals.set(standIn, original);
      observers.set(standIn, observer);
    }
    return standIns.get(original);
  }

  function* wrapEach(items: Iterable<unknown>): Generator<unknown> {
    for (const item of items) yield wrap(item);
  }

  /** Built-in and #private members work only on the original, where we cannot see what they do. */
  function call(target: object, key: PropertyKey, args: unknown[]): unknown {
    onTouch();
    const isBuiltIn = ['Map', 'Set'].includes(kindOf(target)!);
    if (isBuiltIn && key === 'forEach') {
      const visit = args[0] as (...values: unknown[]) => void;
      args[0] = (...values: unknown[]): void => visit.apply(args[1], values.map(wrap));
    }
    const result: unknown = Reflect.apply(Reflect.get(target, key), target, args.map(unobserved));
    if (!isBuiltIn) return result === target ? wrap(result) : result;
    const isIterator = [Symbol.iterator, 'keys', 'values', 'entries'].includes(key as string);
    return isIterator ? wrapEach(result as Iterable<unknown>) : wrap(result);
  }

  const plain: ProxyHandler<object> = {
    // A Proxy may not stand in for the contents of a frozen object.
    get: (target, key) =>
      Object.isFrozen(target) ? Reflect.get(target, key) : wrap(Reflect.get(target, key)),
    set(target, key, item) {
      onTouch();
      return Reflect.set(target, key, unobserved(item));
    },
    defineProperty(target, key, descriptor) {
      onTouch();
      return Reflect.defineProperty(target, key, descriptor);
    },
    deleteProperty(target, key) {
      onTouch();
      return Reflect.deleteProperty(target, key);
    },
  };
  const opaque: ProxyHandler<object> = {
    ...plain,
    get(target, key, receiver) {
      const member: unknown = plain.get!(target, key, receiver);
      const isMethod = typeof member === 'function' && key !== 'constructor';
      return isMethod && !Object.hasOwn(target, key)
        ? (...args: unknown[]): unknown => call(target, key, args)
        : member;
    },
  };
  return wrap(value);
}
