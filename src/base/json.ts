/**
 * What stores hold. Neither a box nor a store changes one in place.
 *
 * @example
 * const stored: Json = { port: 8080, hosts: ['a', 'b'] };
 */
export type Json = null | boolean | number | string | readonly Json[] | JsonObject;

/** A JSON object. */
export interface JsonObject {
  readonly [key: string]: Json;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Deep equality, whatever the order of keys. `undefined` stands for "not stored". */
export function jsonEqual(a: Json | undefined, b: Json | undefined): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  // Plain loops, because this runs over every item of a large list.
  if (Array.isArray(a)) {
    if (!Array.isArray(b) || a.length !== b.length) return false;
    for (let index = 0; index < a.length; index++) if (!jsonEqual(a[index], b[index])) return false;
    return true;
  }
  if (Array.isArray(b)) return false;
  let count = 0;
  for (const key in a) {
    const ours = (a as JsonObject)[key];
    const theirs = (b as JsonObject)[key];
    if (ours !== theirs && !(Object.hasOwn(b, key) && jsonEqual(ours, theirs))) return false;
    count++;
  }
  return count === Object.keys(b).length;
}

/** `target[key] = value` for a key from outside: `__proto__` becomes an ordinary property. */
export function setOwn(target: object, key: string, value: unknown): void {
  if (key in target) {
    Object.defineProperty(target, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  } else {
    (target as Record<string, unknown>)[key] = value;
  }
}

/** Every string inside a value. */
export function stringsIn(json: Json): string[] {
  if (typeof json === 'string') return [json];
  return typeof json === 'object' && json !== null ? Object.values(json).flatMap(stringsIn) : [];
}
