/**
 * The fast path. Plain data (text, finite numbers, booleans, null, and arrays and objects of those)
 * is its own encoding, so encoding it and decoding it are both just a copy.
 */
import type { Json, JsonObject } from '../../base/json';

/** Does JSON hold this primitive as it is? */
export function isPlainPrimitive(value: unknown): value is string | number | boolean | null {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  return typeof value === 'string' || typeof value === 'boolean' || value === null;
}

/**
 * A deep copy. Undefined if `value` is not plain data, or has more than `levels` levels.
 *
 * @param isJson It comes from a store, so the costly checks for what JSON cannot hold are left out.
 */
export function copyPlain(value: unknown, levels: number, isJson = false): Json | undefined {
  if (typeof value !== 'object' || value === null) {
    return isPlainPrimitive(value) ? value : undefined;
  }
  if (levels <= 0) return undefined;
  if (Array.isArray(value)) {
    if (!isJson && !isPlainArray(value)) return undefined;
    const items = value.slice() as Json[];
    for (let index = 0; index < items.length; index++) {
      const item = copyPlain(items[index], levels - 1, isJson);
      if (item === undefined) return undefined;
      items[index] = item;
    }
    return items;
  }
  if (!isPlainObject(value, isJson)) return undefined;
  const fields = { ...value } as Record<string, Json>;
  for (const key in fields) {
    if (isPlainPrimitive(fields[key])) continue;
    const field = copyPlain(fields[key], levels - 1, isJson);
    if (field === undefined) return undefined;
    fields[key] = field;
  }
  return fields;
}

/**
 * `copyPlain` for a list that is much like `previous`, whose items are used where they are still
 * right. That spares the memory for a second copy, and later comparisons end at `===`.
 */
export function copyPlainList(
  list: unknown[],
  previous: readonly Json[],
  levels: number,
): Json | undefined {
  if (!isPlainArray(list)) return undefined;
  const items: Json[] = [];
  for (let index = 0; index < list.length; index++) {
    const isSame = index < previous.length && equalsPlain(list[index], previous[index]);
    const item = isSame ? previous[index] : copyPlain(list[index], levels - 1);
    if (item === undefined) return undefined;
    items.push(item);
  }
  return items;
}

/** Is `value` plain data that equals `json`? Copies nothing. */
export function equalsPlain(value: unknown, json: Json | undefined): boolean {
  if (typeof json !== 'object' || json === null) return Object.is(value, json);
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(json)) {
    if (!isPlainArray(value) || value.length !== json.length) return false;
    for (let index = 0; index < json.length; index++) {
      if (!equalsPlain(value[index], json[index] as Json)) return false;
    }
    return true;
  }
  if (!isPlainObject(value)) return false;
  let count = 0;
  for (const key in value) {
    const part = (json as JsonObject)[key];
    if (part === undefined || !equalsPlain(value[key], part)) return false;
    if (key === '__proto__' && !Object.hasOwn(json, key)) return false;
    count++;
  }
  return count === Object.keys(json).length;
}

/** False for an array with holes or named properties, which JSON would lose. */
export function isDense(array: readonly unknown[]): boolean {
  const keys = Object.keys(array);
  return keys.length === array.length && (keys.at(-1) ?? '-1') === String(array.length - 1);
}

/** Cheaper than `isDense`, for callers that will notice a hole when they read it. */
function isPlainArray(value: object): value is unknown[] {
  return (
    Array.isArray(value) &&
    value.constructor === Array &&
    Object.values(value).length === value.length
  );
}

/** An object with `$type` may be a tag, or may need one to keep it from being taken for a tag. */
function isPlainObject(value: object, isJson = false): value is Record<string, unknown> {
  return (
    Object.getPrototypeOf(value) === Object.prototype &&
    !('$type' in value) &&
    (isJson || Object.getOwnPropertySymbols(value).length === 0)
  );
}
