/**
 * Between stored JSON and property-list values. Dates in whole seconds, Buffers, large integers and
 * the infinities use the list's own types. What it cannot hold (null, control characters) becomes
 * a `dict` of `$type` = `JSON` with the JSON text as its `value`.
 */
import { isJsonObject, type Json, setOwn } from '../../../base/json';
import { tag } from '../../../values/encoding/tags';
import { Damage } from '../format';
import { isValue, type XmlNode } from './xml';

const NOT_XML = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;
const REALS = new Map([
  ['NaN', 'nan'],
  ['Infinity', '+infinity'],
  ['-Infinity', '-infinity'],
  ['-0', '-0.0'],
]);

export function fitsInXml(key: string): boolean {
  return !NOT_XML.test(key);
}

export function toNode(json: Json): XmlNode {
  if (typeof json === 'boolean') return { name: String(json) };
  if (typeof json === 'number') {
    return { name: Number.isSafeInteger(json) ? 'integer' : 'real', text: String(json) };
  }
  if (typeof json === 'string' && fitsInXml(json)) return { name: 'string', text: json };
  if (Array.isArray(json)) return { name: 'array', children: json.map(toNode) };
  if (isJsonObject(json) && json.$type !== 'JSON' && Object.keys(json).every(fitsInXml)) {
    return (Object.keys(json).length === 2 && nativeNode(json.$type, json.value)) || dictOf(json);
  }
  // JSON escapes all that XML forbids, except these two characters.
  const text = JSON.stringify(json).replace(
    /[\uFFFE\uFFFF]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16)}`,
  );
  return dictOf({ $type: 'JSON', value: text });
}

function dictOf(fields: Record<string, Json>): XmlNode {
  const children = Object.entries(fields).flatMap(([text, value]) => [
    { name: 'key', text },
    toNode(value),
  ]);
  return { name: 'dict', children };
}

/** The list's own element for a tagged value, if reading that element gives the very same tag back. */
function nativeNode(type: Json | undefined, value: Json | undefined): XmlNode | undefined {
  if (typeof value !== 'string') return undefined;
  if (type === 'Number' && REALS.has(value)) return { name: 'real', text: REALS.get(value) };
  if (type === 'Date' && /^(?!0000)\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.000Z$/.test(value)) {
    return { name: 'date', text: value.replace('.000', '') };
  }
  if (type === 'Buffer' && Buffer.from(value, 'base64').toString('base64') === value) {
    return { name: 'data', text: value };
  }
  const isLong =
    type === 'BigInt' && /^-?[1-9]\d*$/.test(value) && !Number.isSafeInteger(Number(value));
  return isLong && BigInt.asIntN(64, BigInt(value)) === BigInt(value)
    ? { name: 'integer', text: value }
    : undefined;
}

export function toJson(node: XmlNode): Json {
  const { name, line } = node;
  const text = node.text?.trim() ?? '';
  if (name === 'string') return node.text!;
  if (name === 'true' || name === 'false') return name === 'true';
  if (name === 'array') return node.children!.filter(isValue).map(toJson);
  if (name === 'dict') return fromDict(node);
  if (name === 'data') return tag('Buffer', text.replace(/\s/g, ''));
  if (name === 'date') return tag('Date', withZone(text).replace(/(?<=:\d\d:\d\d)Z$/, '.000Z'));
  if (name === 'integer' && /^([+-]?\d+|0x[\da-f]+)$/i.test(text)) {
    return Number.isSafeInteger(Number(text)) ? Number(text) : tag('BigInt', String(BigInt(text)));
  }
  if (name === 'real') {
    const number = Number(text.replace(/inf(inity)?$/i, 'Infinity') || NaN);
    if (Number.isFinite(number) && !Object.is(number, -0)) return number;
    if (!Number.isNaN(number) || /^[+-]?nan$/i.test(text)) {
      return tag('Number', number === 0 ? '-0' : String(number));
    }
  }
  throw new Damage('this is not a valid property-list value', line);
}

/** A property list's times are in UTC, also where the Z is missing. */
function withZone(date: string): string {
  return /[T ]\d\d?:[\d:.]+$/.test(date) ? `${date}Z` : date;
}

/** The `key` and value nodes of a `dict`, in pairs. */
export function membersOf(dict: XmlNode): [key: XmlNode, value: XmlNode][] {
  const nodes = dict.children!.filter(isValue);
  return nodes.flatMap((key, i): [XmlNode, XmlNode][] => {
    if (i % 2 === 1) return [];
    const value = nodes[i + 1];
    if (key.name !== 'key' || !value) {
      throw new Damage('a <key> and then its value are expected', key.line);
    }
    return [[key, value]];
  });
}

function fromDict(dict: XmlNode): Json {
  const fields: Record<string, Json> = {};
  for (const [key, value] of membersOf(dict)) setOwn(fields, key.text!, toJson(value));
  if (fields.$type !== 'JSON' || typeof fields.value !== 'string') return fields;
  try {
    return JSON.parse(fields.value) as Json;
  } catch {
    return fields;
  }
}
