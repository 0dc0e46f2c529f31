/** Reads the text of an environment variable or a flag. */
import type { Json } from '../../base/json';
import { convert, wrongKind } from './convert';
import type { TypeRequirements } from '../requirements';
import { Encoder } from './encode';
import { isCollection, isList, isObject, kindOf } from '../kinds';
import { checkSchema, type StandardSchema } from '../adapters/standard-schema';
import { ANY, hasTransform, itemOf, type Shape } from '../shape';
import { tag } from './tags';
import { attempt, type Path, ValueError } from '../value-error';

/** All that is known about the setting for which the text is meant. */
export interface TextTarget {
  readonly shape: Shape;
  readonly defaultJson: Json;
  readonly requirements: TypeRequirements;
  readonly schema?: StandardSchema;
  /** It is a part of a setting's value, for which the class often names no type. */
  readonly isPart?: boolean;
  /** Converts to the setting's type, or throws. */
  decode(json: Json): unknown;
}

/** The value that `text` stands for. Throws a `ValueError` if there is none, or more than one. */
export function readText(text: string, target: TextTarget): unknown {
  const { shape, requirements } = target;
  if (shape.isCodec) return readByCodec(text, target);
  if (shape.toClass) {
    const json = shape.type && parseJson(text);
    return target.decode(isObject(json) ? json : text);
  }
  const named = acceptedValueOf(text, shape.accepted);
  if (named !== undefined) return named;

  // Where the type leaves it open, a rule with `each` says that a list is meant.
  const mayBeList =
    isList(shape.kind) ||
    ((!shape.kind || shape.orItems === true) && requirements.each !== undefined);
  const isCommaList = mayBeList && !isJsonList(text);
  const chosen = chooseBySchema(text, target, isCommaList);
  if (chosen) return chosen.value;
  if (isCommaList) return target.decode(jsonFromCommaList(text, target));
  // With only `type: () => Number` to go by, brackets say that a list of numbers is meant.
  const isListOfType = shape.orItems && shape.kind !== 'string' && isJsonList(text);
  if (isListOfType || mayBeList) {
    return target.decode(jsonFromText(text, { kind: 'array' }));
  }
  if (shape.kind || requirements.checksType) return target.decode(jsonFromText(text, shape));
  const json = target.isPart && parseJson(text);
  return isObject(json) ? target.decode(json) : untypedText(text);
}

/** The JSON for text that stands for a part of a value. The decoder converts and checks it. */
export function jsonForPart(text: string, shape: Shape): Json {
  if (hasTransform(shape)) return text;
  const named = acceptedValueOf(text, shape.accepted);
  if (named !== undefined) return named;
  const list = isList(shape.kind) ? (unquoted(text) ?? text) : undefined;
  if (list !== undefined && !isJsonList(list)) return splitList(list);
  return attempt(() => jsonFromText(list ?? text, shape)) ?? text;
}

/** `text` without the spaces and one pair of quotes around it. */
export function tidied(text: string): string {
  return unquoted(text) ?? text.trim();
}

/** What is inside the quotes, if one pair encloses all of `text`. `'self','none'` has two pairs. */
export function unquoted(text: string): string | undefined {
  const [, quote, inside] = /^(["'])(.*)\1$/s.exec(text.trim()) ?? [];
  return inside?.includes(quote!) && !isObject(parseJson(inside)) ? undefined : inside;
}

/** The JSON that `text` stands for. The decoder then converts text to numbers, dates and so on. */
function jsonFromText(text: string, { kind }: Shape): Json {
  if (kind === 'Buffer' || kind === 'Uint8Array') return tag(kind, text.trim());
  if (!isCollection(kind) && kind !== 'object' && kind !== 'class') return text;
  const json = parseJson(text);
  if (json !== undefined) return json;
  // An object or a list is not quoted, since it may hold a password.
  if (/[{[]/.test(text)) throw new ValueError([], 'does not parse, and JSON is expected');
  throw new ValueError([], 'JSON is expected', { value: text });
}

/** A codec reads its stored form, and the default shows what kind of JSON that is. */
function readByCodec(text: string, target: TextTarget): unknown {
  const readings = readingsOf(text).filter((json) => json !== null);
  const likeDefault = readings.filter((json) => kindOf(json) === kindOf(target.defaultJson));
  for (const json of new Set([...likeDefault, ...readings])) {
    const value = attempt(() => target.decode(json));
    if (value !== undefined) return value;
  }
  throw new ValueError([], 'its codec does not accept that', { value: text });
}

/** The first reading of the text that the schema accepts. The default's type comes first. */
function chooseBySchema(
  text: string,
  target: TextTarget,
  isCommaList: boolean,
): { value: unknown } | undefined {
  const { shape, schema } = target;
  if (!schema) return undefined;
  const accepts = (value: unknown): boolean => checkSchema(schema, value)?.breaches.length === 0;
  const typed = attempt(() => {
    if (isCommaList) return target.decode(jsonFromCommaList(text, target));
    return shape.kind && target.decode(jsonFromText(text, shape));
  });
  if (typed !== undefined && accepts(typed)) return { value: typed };

  const lists = (['string', 'number', 'boolean'] as const)
    .map((kind) => splitList(text).map((item) => convert(item, kind) ?? item))
    .map((items) => (shape.kind === 'Set' ? new Set(items) : items));
  // A schema that splits the text itself takes it whole.
  const readings = isCommaList ? [...lists, text] : [...readingsOf(text), ...lists];
  const index = readings.findIndex(accepts);
  return index < 0 ? undefined : { value: readings[index] };
}

function jsonFromCommaList(text: string, target: TextTarget): Json {
  const isChecked = target.requirements.each?.checksType || target.schema;
  const items = readTexts(splitList(text), target, isChecked ? undefined : untypedText);
  return new Encoder().encode(items, ANY);
}

/**
 * Converts the items of a list to the kind that the rules ask for, or that the default's items have.
 *
 * @param untyped Reads an item if there is no such kind.
 */
export function readTexts(
  items: readonly string[],
  { shape, requirements: { each = {} } }: TextTarget,
  untyped: (item: string, path: Path) => unknown = (item) => item,
): unknown[] {
  const kind = each.kind ?? itemOf(shape).kind ?? shape.usualItem?.kind;
  return items.map((item, index) => {
    const named = acceptedValueOf(item, each.accepted);
    if (named !== undefined) return named;
    if (!kind) return untyped(item, [index]);
    const value = kind === 'string' ? item : convert(item, kind);
    if (value === undefined) throw wrongKind([index], item, kind);
    return value;
  });
}

/** The one of the `accepted` values that `text` spells, if any. */
function acceptedValueOf(text: string, accepted?: readonly unknown[]): Json | undefined {
  return accepted && readingsOf(text).find((json) => json !== null && accepted.includes(json));
}

/** The meanings that text can have where its type is not known, the most literal first. */
function readingsOf(text: string): Json[] {
  // JSON would round a number with too many digits, which `convert` refuses.
  const json = /^\s*-?\d/.test(text) ? undefined : parseJson(text);
  const readings = [text, json, convert(text, 'number'), convert(text, 'boolean')];
  return [...new Set(readings)].filter((reading) => reading !== undefined) as Json[];
}

/** Takes text for which there is no type to go by as text. Throws if it could be a number or a boolean. */
function untypedText(text: string, path: Path = []): string {
  const kind = (['number', 'boolean'] as const).find((one) => convert(text, one) !== undefined);
  if (!kind) return text;
  const type = kind === 'number' ? 'Number' : 'Boolean';
  throw new ValueError(
    path,
    `nothing says whether that is text or a ${kind}. Add the type option: @persisted({ type: () => ${type} }), or () => String`,
    { value: text },
  );
}

function isJsonList(text: string): boolean {
  return text.trimStart().startsWith('[');
}

function splitList(text: string): string[] {
  return text.trim() === '' ? [] : text.split(',').map((item) => item.trim());
}

/** Undefined if `text` is not JSON. */
function parseJson(text: string): Json | undefined {
  try {
    return JSON.parse(text) as Json;
  } catch {
    return undefined;
  }
}
