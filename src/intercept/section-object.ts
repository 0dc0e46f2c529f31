/** Turns a finished object into a section of a box. Its initializers have run, so nothing is in doubt. */
import type { Setting } from '../schema/setting';
import { kindOf } from '../values/kinds';
import { type AccessHandler, Accessors, isIntercepted } from './accessors';

/** What each section's object held before a box took it, in case another takes it too. */
const originals = new WeakMap<object, object>();

/** The object with the defaults that `sample` was made with. */
export function defaultsIn(sample: unknown): unknown {
  return originals.get(sample as object) ?? sample;
}

/**
 * An instance is taken as it is, because its #private members and arrow functions belong to it. A
 * plain object is often a shared constant, and is copied; so is an instance that is frozen or taken.
 *
 * @param members Further properties, which are not enumerable.
 */
export function makeSectionObject(
  sample: object,
  fields: readonly Setting[],
  handler: AccessHandler,
  cache: readonly unknown[],
  members: Record<PropertyKey, unknown>,
): object {
  const defaults = defaultsIn(sample) as Record<string, unknown>;
  const prototype = Object.getPrototypeOf(sample) as object | null;
  const isUsable =
    kindOf(sample) === 'class' && Object.isExtensible(sample) && !isIntercepted(sample);
  const object = isUsable ? sample : (Object.create(prototype) as object);
  originals.set(object, isUsable ? Object.setPrototypeOf({ ...sample }, prototype) : defaults);

  const accessors = new Accessors(object, fields, handler, cache);
  fields.forEach((field) => accessors.define(field, true));
  for (const name of isUsable ? [] : Object.keys(defaults)) {
    if (!Object.hasOwn(object, name)) Reflect.set(object, name, defaults[name]);
  }
  for (const name of Reflect.ownKeys(members)) {
    Reflect.defineProperty(object, name, { value: members[name], configurable: true });
  }
  accessors.makeFast();
  return object;
}
