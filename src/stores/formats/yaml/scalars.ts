/**
 * Between YAML's scalars and stored JSON, by the rules of YAML 1.2.
 *
 * Only the setting's type can tell whether `1.10` is a number or a version, and a format does not
 * know that type. So a number that JavaScript would spell differently is handed over with its
 * spelling, as `{ "$type": "Number", "value": "1.10" }`, and the box reads it either way.
 */
import { isJsonObject, type Json, jsonEqual } from '../../../base/json';
import { tag, tagOf } from '../../../values/encoding/tags';

const NUMBER = /^([-+]?(\.\d+|\d+(\.\d*)?)([eE][-+]?\d+)?|0o[0-7]+|0x[\da-fA-F]+)$/;

const SPECIAL_NUMBERS = new Map([
  ['.nan', 'NaN'],
  ['.inf', 'Infinity'],
  ['+.inf', 'Infinity'],
  ['-.inf', '-Infinity'],
]);

/** Text that no parser, of YAML 1.1 either, takes for anything else. */
const PLAIN_TEXT =
  /^(?!(y|n|yes|no|on|off|true|false|null)$)[\p{L}_/$][\p{L}\d_/$.@+=: -]*(?<![: ])$/iu;

/** The day, the time, and the zone's sign, hours and minutes. */
const TIMESTAMP =
  /^(\d{4}-\d\d?-\d\d?)[Tt \t]+(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)[ \t]*(?:Z|([+-])(\d\d?)(:\d\d)?)?$/;

/** What an unquoted scalar means. */
export function fromPlain(text: string): Json {
  if (/^(|~|null|Null|NULL)$/.test(text)) return null;
  if (/^(true|True|TRUE)$/.test(text)) return true;
  if (/^(false|False|FALSE)$/.test(text)) return false;
  const special = text.length <= 5 && SPECIAL_NUMBERS.get(text.toLowerCase());
  if (special) return tag('Number', special);
  if (!NUMBER.test(text)) return text;
  return String(Number(text)) === text ? Number(text) : tag('Number', text);
}

/** What a scalar means under one of YAML's own tags, such as `!!str`. Undefined for any other. */
export function fromTagged(yamlTag: string, text: string): Json | undefined {
  if (yamlTag === '!' || yamlTag === '!!str') return text;
  if (yamlTag === '!!binary') return tag('Buffer', text.replace(/\s/g, ''));
  if (yamlTag === '!!timestamp') return tag('Date', withZone(text));
  return /^!!(int|float|bool|null)$/.test(yamlTag) ? fromPlain(text) : undefined;
}

/** In YAML a time without a zone is in UTC, where JavaScript takes it for local. */
function withZone(timestamp: string): string {
  const [, day, time, sign, hours, minutes = ':00'] = TIMESTAMP.exec(timestamp) ?? [];
  if (!day) return timestamp;
  return `${day}T${time}${sign ? sign + hours!.padStart(2, '0') + minutes : 'Z'}`;
}

/**
 * The text of a value that YAML spells as one scalar, and undefined for other values.
 *
 * @param quote How the text that it replaces was quoted.
 */
export function printScalar(json: Json, isInFlow: boolean, quote?: string): string | undefined {
  if (typeof json === 'string') return printText(json, isInFlow, quote);
  if (typeof json !== 'object' || json === null) return JSON.stringify(json);
  const { value } = isJsonObject(json) ? json : {};
  if (typeof value !== 'string') return undefined;
  // A tagged word that a migration has moved, or that an alias stood for.
  const isTaggedWord = /^![\w./-]+ [\w./][\w./-]*$/.test(value);
  if (isTaggedWord && tagOf(json)?.name === 'Unreadable') return value;
  const numeral = [...SPECIAL_NUMBERS].find(([, name]) => name === value)?.[0] ?? value;
  // A tagged number or date is a scalar only if reading that scalar gives the same tag back.
  if (jsonEqual(fromPlain(numeral), json)) return numeral;
  const isDate =
    jsonEqual(fromTagged('!!timestamp', value), json) && /^\d{4}-[\d:.T-]+Z$/.test(value);
  return isDate ? `!!timestamp ${value}` : undefined;
}

export function printText(text: string, isInFlow: boolean, quote?: string): string {
  if (!quote && PLAIN_TEXT.test(text) && !text.includes(isInFlow ? ':' : ': ')) return text;
  if (quote === "'" && /^[ -~]*$/.test(text)) return `'${text.replaceAll("'", "''")}'`;
  // JSON's strings are valid YAML, once the characters that YAML forbids are escaped too.
  return JSON.stringify(text).replace(
    /[\x7f-\x9f\u2028\u2029\uFEFF\uFFFE\uFFFF]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Would a box that reads `written` get `wanted`? It would for `1.0` and 1. */
export function readsAs(written: Json | undefined, wanted: Json | undefined): boolean {
  if (typeof written !== 'object' || written === null) return written === wanted;
  if (typeof wanted === 'number') return withoutSpellings(written) === wanted;
  if (typeof wanted !== 'object' || wanted === null) return false;
  const [left, right] = [written, wanted] as [Record<string, Json>, Record<string, Json>];
  return (
    Array.isArray(left) === Array.isArray(right) &&
    Object.keys(left).length === Object.keys(right).length &&
    Object.keys(left).every((key) => Object.hasOwn(right, key) && readsAs(left[key], right[key]))
  );
}

/**
 * The value with each spelled number, such as the tag for `1.10`, turned into the number that a box
 * would read.
 */
export function withoutSpellings(json: Json): Json {
  if (Array.isArray(json)) return json.map(withoutSpellings);
  if (!isJsonObject(json)) return json;
  const { value } = json;
  if (typeof value === 'string' && jsonEqual(fromPlain(value), json)) {
    const number = Number(value);
    // A box refuses what may be octal, and a whole number that would lose digits.
    const isRefused = /^[+-]?0\d/.test(value) || Math.abs(number) > Number.MAX_SAFE_INTEGER;
    return isRefused || Object.is(number, -0) ? json : number;
  }
  return Object.fromEntries(Object.entries(json).map(([key, one]) => [key, withoutSpellings(one)]));
}
