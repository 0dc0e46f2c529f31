/** What JSON cannot hold is stored as `{ "$type": <name>, "value": <body> }`. */
import { isJsonObject, type Json, type JsonObject } from '../../base/json';

const TAG_NAMES = [
  'Undefined',
  'Number',
  'BigInt',
  'Date',
  'URL',
  'RegExp',
  'Buffer',
  'Uint8Array',
  'Set',
  'Map',
  // A plain object that would be taken for a tag.
  'Object',
  // An object without a prototype.
  'Dictionary',
  // A value that the program assigned although it is of another kind than the default.
  'Exact',
  // An encrypted value.
  'Secret',
  // The source of a YAML value that the reader cannot interpret, such as "!secret name".
  'Unreadable',
] as const;

export type TagName = (typeof TAG_NAMES)[number];

export interface Tag {
  readonly name: TagName;
  readonly body: Json | undefined;
}

export function tag(name: TagName, body?: Json): Json {
  return body === undefined ? { $type: name } : { $type: name, value: body };
}

/** Undefined for anything but a known name with at most a `value` beside it. */
export function tagOf(json: Json | undefined): Tag | undefined {
  if (!isJsonObject(json) || !TAG_NAMES.includes(json.$type as TagName)) return undefined;
  const name = json.$type as TagName;
  const size = Object.keys(json).length;
  const isTag = name === 'Undefined' ? size === 1 : size === 2 && Object.hasOwn(json, 'value');
  return isTag ? { name, body: json.value } : undefined;
}

/**
 * YAML does not say whether `1.10` or `010` is a number or text, so its reader hands over the
 * spelling in this tag. The file itself holds no tag there.
 */
export function isSpelledNumber({ name, body }: Tag): boolean {
  return name === 'Number' && typeof body === 'string' && !/^(NaN|-?Infinity|-0)$/.test(body);
}

/** Is there a part that a file's reader could not interpret? Only a person can mend that. */
export function holdsUnreadable(json: Json): boolean {
  if (typeof json !== 'object' || json === null) return false;
  return tagOf(json)?.name === 'Unreadable' || Object.values(json).some(holdsUnreadable);
}

/** One entry of a stored Map: its key and its value. */
export function isPair(json: Json): json is [Json, Json] {
  return Array.isArray(json) && json.length === 2;
}

/** `fields`, in a tag of their own if they would be taken for one. */
export function escaped(fields: JsonObject): Json {
  return tagOf(fields) ? tag('Object', fields) : fields;
}

const untransformedParts = new WeakSet<object>();

/**
 * Marks an encoding that has not been through the property's `@Transform`. It lets a box copy and
 * compare a value that the transform can read but not write. The mark exists only in memory.
 */
export function untransformed(body: Json): Json {
  const json = tag('Exact', body);
  untransformedParts.add(json as object);
  return json;
}

export function isUntransformed(json: Json): json is { value: Json } {
  return untransformedParts.has(json as object);
}
