/** Takes an encoded value apart, one level at a time, and puts it together again. */
import { isJsonObject, type Json, type JsonObject, setOwn } from '../../base/json';
import { ClassModel } from '../class-model';
import { ANY, fieldShapeOf, hasTransform, itemOf, type Shape, variantNamedIn } from '../shape';
import { escaped, isPair, tag, tagOf } from '../encoding/tags';

/** An array or a Set. */
export interface Items {
  readonly kind: 'array' | 'Set';
  /** The value is inside an `Exact` tag. */
  readonly isExact?: boolean;
  readonly items: readonly Json[];
  readonly itemShape: Shape;
  /** Encodes other items in the way that these were: with the same tag, or without one. */
  join(items: readonly Json[]): Json;
}

/** An object, an instance or a Map. A Map's entries go by the JSON text of their keys. */
export interface Entries {
  readonly kind: 'object' | 'Map';
  /** The value is inside an `Exact` tag. */
  readonly isExact?: boolean;
  readonly entries: ReadonlyMap<string, Json>;
  /** For an instance. */
  readonly model?: ClassModel;
  shapeAt(key: string): Shape;
  /** Encodes other entries in the way that these were: with the same tag, or without one. */
  join(entries: ReadonlyMap<string, Json>): Json;
}

/** Undefined for a value without parts, and for one whose stored form a transform decides. */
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
      itemShape: itemOf(shape),
      join: (items: readonly Json[]) => (name ? tag(name, items) : items),
    };
  }
  if (!isJsonObject(body) || (name && name !== 'Object' && name !== 'Dictionary')) return undefined;
  const type = variantNamedIn(body, shape)?.value ?? shape.type;
  const model = type && ClassModel.of(type, []);
  return {
    kind: 'object',
    entries: new Map(Object.entries(body)),
    model,
    shapeAt: (key) => model?.shapeOf(model.nameOf(key), shape) ?? fieldShapeOf(shape, key),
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
  return Array.isArray(json) && json.every(isPair);
}

function mapParts(body: Json, item: Shape, isTagged: boolean): Entries | undefined {
  const isWrittenAsObject = isJsonObject(body) && !isTagged;
  const pairs = isWrittenAsObject ? Object.entries(body) : body;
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
      if (isTagged) return tag('Map', joined);
      return (isWrittenAsObject && pairsAsObject(joined)) || joined;
    },
  };
}

/** For the small objects of a long list, `Object.fromEntries` takes twice as long. */
function objectOf(entries: Iterable<readonly [string, Json]>): JsonObject {
  const object = {};
  for (const [key, value] of entries) setOwn(object, key, value);
  return object;
}
