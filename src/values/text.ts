/** Reads the text of an environment variable or a flag. */
import type { Json } from '../json';
import { convert, expectation } from './convert';
import type { Demands } from './demands';
import { type Kind, kindOf } from './kinds';
import { itemOf, type Shape } from './shape';
import { type Path, ValueError } from './value-error';

/** The JSON that `text` stands for. The decoder then converts text to numbers, dates and so on. */
export function jsonFromText(text: string, { kind }: Shape): Json {
  const isList = kind === 'array' || kind === 'Set';
  if (isList && !isJsonList(text)) return splitList(text);
  if (kind === 'Buffer' || kind === 'Uint8Array') return { $type: kind, value: text.trim() };
  if (!isList && kind !== 'object' && kind !== 'class' && kind !== 'Map') return text;
  const json = parseJson(text);
  if (json === undefined) throw new ValueError([], 'JSON is expected', { value: text });
  return json;
}

/** The meanings that text can have where its type is not known, the most literal first. */
export function readingsOf(text: string): Json[] {
  const readings = [text, parseJson(text), convert(text, 'number'), convert(text, 'boolean')];
  return [...new Set(readings)].filter((reading) => reading !== undefined) as Json[];
}

/** The lists that text with commas can stand for where the type of the items is not known. */
export function listReadingsOf(text: string): Json[] {
  const items = splitList(text);
  const as = (kind: Kind): Json[] => items.map((item) => (convert(item, kind) as Json) ?? item);
  return [items, as('number'), as('boolean')];
}

/** Is `text` a list with commas whose items have no declared type? */
export function isUntypedList(text: string, shape: Shape, { each }: Demands): boolean {
  if (isJsonList(text) || (shape.kind && itemOf(shape).kind && !shape.orItems)) return false;
  return shape.kind === 'array' || shape.kind === 'Set' || (each !== undefined && !shape.type);
}

/** The items of a list with commas, by the kind of the default's items or by the rules. */
export function listFromText(text: string, sample: unknown, each: Demands = {}): unknown[] {
  const samples = Symbol.iterator in Object(sample) ? [...(sample as Iterable<unknown>)] : [];
  const kinds = new Set(samples.map(kindOf));
  const kind = each.kind ?? (kinds.size === 1 ? [...kinds][0] : undefined);
  return splitList(text).map((item, index) => {
    const [named] = namedBy(item, each.accepted);
    if (named !== undefined) return named;
    if (!kind) return each.checksType ? item : plainText(item, [index]);
    const value = convert(item, kind);
    if (value !== undefined) return value;
    throw new ValueError([index], `${expectation(kind)} is expected`, { value: item });
  });
}

/** Those of the `accepted` values that `text` spells. */
export function namedBy(text: string, accepted: readonly unknown[] = []): unknown[] {
  return readingsOf(text).filter((reading) => reading !== null && accepted.includes(reading));
}

/** Text for which there is no type to go by. It must not look like something else. */
export function plainText(text: string, path: Path = []): string {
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
