/** Takes an encoded value apart, one level at a time, and puts it together again. */
import { isJsonObject, type Json, type JsonObject, setOwn } from '../json';
import { ClassModel } from './class-model';
import { ANY, hasTransform, itemOf, type Shape } from './shape';
import { escaped, tag, tagOf } from './tags';

/** An array or a Set. */
export interface Items {
  readonly kind: 'array' | 'Set';
  readonly isExact?: boolean;
  readonly items: readonly Json[];
  readonly shape: Shape;
  /** The same spelling around other items. */
  join(items: readonly Json[]): Json;
}

/** An object, an instance or a Map. A Map's entries go by the JSON text of their keys. */
export interface Entries {
  readonly kind: 'object' | 'Map';
  readonly isExact?: boolean;
  readonly entries: ReadonlyMap<string, Json>;
  /** For an instance. */
  readonly model?: ClassModel;
  shapeAt(key: string): Shape;
  /** The same spelling around other entries. */
  join(entries: ReadonlyMap<string, Json>): Json;
}

/** Undefined for a value without parts, and for one whose stored form is a transform's business. */
export function partsOf(json: Json | undefined, shape: Shape): Items | Entries | undefined {
  if (typeof json !== 'object' || json === null || hasTransform(shape)) return undefined;
  const { name, body = json } = tagOf(json) ?? {};
  if (name === 'Exact') {
    const inner = partsOf(body, ANY);
    const join = (parts: never): Json => tag('Exact', inner!.join(parts));
    return inner && ({ ...inner, isExact: true, join } as Items | Entries);
  }
  const isMap = name === 'Map' || (shape.kind === 'Map' && name === undefined);
  if (isMap) return mapParts(body, itemOf(shape), name === 'Map');
  if (Array.isArray(body) && (name === undefined || name === 'Set')) {
    return {
      kind: name ?? (shape.kind === 'Set' ? 'Set' : 'array'),
      items: body,
      shape: itemOf(shape),
      join: (items: readonly Json[]) => (name ? tag(name, items) : items),
    };
  }
  if (!isJsonObject(body) || (name && name !== 'Object' && name !== 'Dictionary')) return undefined;
  const { variants } = shape;
  const variant = variants?.subTypes.find((one) => one.name === body[variants.property]);
  const type = variant?.value ?? shape.type;
  const model = type && ClassModel.of(type, []);
  return {
    kind: 'object',
    entries: new Map(Object.entries(body)),
    model,
    shapeAt: (key) =>
      model?.shapeOf(model.nameOf(key), shape) ?? shape.fields?.get(key) ?? itemOf(shape),
    join(entries) {
      const fields = objectOf(entries);
      return name === 'Dictionary' ? tag(name, fields) : escaped(fields);
    },
  };
}

/** Pairs as an object, if that keeps their keys and their order. */
export function pairsAsObject(pairs: readonly (readonly [Json, Json])[]): JsonObject | undefined {
  if (!pairs.every(([key]) => typeof key === 'string')) return undefined;
  const object = objectOf(pairs as [string, Json][]);
  const isInOrder = Object.keys(object).every((key, index) => key === pairs[index]![0]);
  return isInOrder && !tagOf(object) ? object : undefined;
}

export function isPairs(json: Json | undefined): json is [Json, Json][] {
  return Array.isArray(json) && json.every((pair) => Array.isArray(pair) && pair.length === 2);
}

function mapParts(body: Json, item: Shape, isTagged: boolean): Entries | undefined {
  const pairs = isJsonObject(body) && !isTagged ? Object.entries(body) : body;
  if (!isPairs(pairs)) return undefined;
  const entries = new Map(pairs.map(([key, value]) => [JSON.stringify(key), value]));
  // Two keys that are equal objects cannot be told apart here.
  if (entries.size !== pairs.length) return undefined;
  return {
    kind: 'Map',
    entries,
    shapeAt: () => item,
    join(others) {
      const joined = Array.from(others, ([key, value]): [Json, Json] => [JSON.parse(key), value]);
      return isTagged ? tag('Map', joined) : (pairs !== body && pairsAsObject(joined)) || joined;
    },
  };
}

function objectOf(entries: Iterable<readonly [string, Json]>): JsonObject {
  const object = {};
  for (const [key, value] of entries) setOwn(object, key, value);
  return object;
}
