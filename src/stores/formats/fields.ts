/**
 * A store is given whole values. To leave the rest of an object alone, a format has to work out
 * where each of its fields stands in the file.
 */
import { type Json, jsonEqual, type JsonObject } from '../../base/json';

/**
 * The fields of `next` in the order in which to write them: the index in `keys` for one that the
 * file has, and the key for a new one. The file's order stays, repeated keys included. A new field
 * goes in front of the one that follows it in `next`.
 */
export function matchFields(keys: readonly string[], next: JsonObject): (number | string)[] {
  const present = new Set(keys);
  const inFrontOf = new Map<string, string[]>();
  const waiting: string[] = [];
  for (const key of Object.keys(next)) {
    if (!present.has(key)) waiting.push(key);
    else if (waiting.length > 0) inFrontOf.set(key, waiting.splice(0));
  }
  const kept = keys.flatMap((key, index) => {
    const added = inFrontOf.get(key) ?? [];
    inFrontOf.delete(key);
    return Object.hasOwn(next, key) ? [...added, index] : [];
  });
  return [...kept, ...waiting];
}

/** `object[key]`, except that it finds nothing for an inherited name such as `constructor`. */
export function ownField(object: JsonObject, key: string): Json | undefined {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Do the fields that both objects have stand in another order? */
export function isReordered(old: JsonObject, next: JsonObject): boolean {
  const shared = (one: JsonObject, other: JsonObject): string[] =>
    Object.keys(one).filter((key) => Object.hasOwn(other, key));
  return !jsonEqual(shared(old, next), shared(next, old));
}

/** The one field that is not the same in both, if they have the same keys in the same order. */
export function onlyChangedField(old: JsonObject, next: JsonObject): string | undefined {
  const [keys, nextKeys] = [Object.keys(old), Object.keys(next)];
  if (keys.length !== nextKeys.length || keys.some((key, i) => key !== nextKeys[i]))
    return undefined;
  const changed = keys.filter((key) => old[key] !== next[key]);
  return changed.length === 1 ? changed[0] : undefined;
}
