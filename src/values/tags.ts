/** What JSON cannot hold is stored as `{ "$type": <name>, "value": <body> }`. */
import { isJsonObject, type Json } from '../json';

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
  'Secret',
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
