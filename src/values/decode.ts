import { isJsonObject, type Json, type JsonObject, setOwn } from '../json';
import { ClassModel } from './class-model';
import { convert, expectation } from './convert';
import { classOf, isObject, type Kind, kindOf, MAX_NESTING } from './kinds';
import { ANY, expectedKind, itemOf, type Shape } from './shape';
import { type Tag, type TagName, tagOf } from './tags';
import { ValueError } from './value-error';

export interface DecodeOptions {
  /** A copy of the default, from which missing fields are taken. */
  readonly defaults?: unknown;
  /** Fill plain objects from `defaults` too, not only instances. */
  readonly fillsPlain?: boolean;
  /** Refuse what only the program may choose: another kind, or `undefined` over a default. */
  readonly isForeign?: boolean;
}

const TAG_KINDS: Partial<Record<TagName, Kind>> = {
  Undefined: 'undefined',
  Number: 'number',
  BigInt: 'bigint',
  Object: 'object',
  Dictionary: 'object',
};

const NO_FIELDS: ReadonlyMap<string, unknown> = new Map();

/** Makes a new value from JSON, and throws a `ValueError` where the JSON does not fit `shape`. */
export function decode(json: Json, shape: Shape = ANY, options: DecodeOptions = {}): unknown {
  return new Decoder(options).decode(json, shape, options.defaults);
}

class Decoder {
  readonly #path: (string | number)[] = [];

  constructor(private readonly options: DecodeOptions) {}

  decode(json: Json, shape: Shape, defaults?: unknown, owner?: Json): unknown {
    const value = this.#value(json, shape, defaults);
    if (!shape.toClass || value === undefined) return value;
    try {
      return shape.toClass(value, owner);
    } catch {
      return this.#fail(json, 'its @Transform does not accept that');
    }
  }

  #value(json: Json, shape: Shape, defaults: unknown): unknown {
    const tag = tagOf(json);
    if (tag?.name === 'Secret') {
      throw new ValueError(this.#path, 'is encrypted, but the setting is not marked secret');
    }
    if (tag?.name === 'Exact') {
      if (tagOf(tag.body)?.name === 'Exact') this.#fail(json, 'that tag cannot hold itself');
      return this.#value(tag.body!, this.options.isForeign ? shape : ANY, undefined);
    }
    const found = tag ? (TAG_KINDS[tag.name] ?? (tag.name as Kind)) : kindOf(json)!;
    const isRefused = found === 'undefined' && this.options.isForeign && !shape.isOptional;
    const wanted = isRefused ? shape.kind! : expectedKind(shape, found);
    const body = tag ? tag.body : json;

    if (!['array', 'Set', 'Map', 'object', 'class'].includes(wanted)) {
      const value = tag ? this.#untag(tag, found, json) : json;
      return found === wanted ? value : (convert(value, wanted) ?? this.#mismatch(value, wanted));
    }
    if (this.#path.length >= MAX_NESTING) {
      throw new ValueError(this.#path, `is nested over the limit of ${MAX_NESTING} levels`);
    }
    const isList = (found === 'array' || found === 'Set') && Array.isArray(body);
    const isTable = found === 'object' && isJsonObject(body);
    if (isList && (wanted === 'array' || wanted === 'Set')) {
      const items = body.map((item: Json, index) => this.#at(index, item, itemOf(shape)));
      return wanted === 'Set' ? new Set(items) : items;
    }
    if (wanted === 'Map' && (isTable || isList || found === 'Map')) {
      return this.#map(isTable ? Object.entries(body) : body!, itemOf(shape));
    }
    if (isTable && wanted === 'class') return this.#instance(body, shape, defaults);
    if (isTable && wanted === 'object') {
      return this.#plain(
        tag?.name === 'Dictionary' ? Object.create(null) : {},
        body,
        shape,
        defaults,
      );
    }
    return this.#mismatch(json, wanted);
  }

  #untag({ name, body }: Tag, kind: Kind, json: Json): unknown {
    if (name === 'Undefined') return undefined;
    if (name === 'Date' && body === null) return new Date(NaN);
    if (name === 'Buffer' || name === 'Uint8Array') {
      const bytes = Buffer.from(typeof body === 'string' ? body : '', 'base64');
      if (bytes.toString('base64') !== body) this.#fail(json, 'Base64 is expected');
      return name === 'Buffer' ? bytes : new Uint8Array(bytes);
    }
    if (kind === 'Set' || kind === 'Map' || kind === 'object') return json;
    return convert(body, kind) ?? this.#mismatch(body, kind);
  }

  #map(pairs: Json, item: Shape): Map<unknown, unknown> {
    const isPair = (pair: Json): pair is [Json, Json] => Array.isArray(pair) && pair.length === 2;
    if (!Array.isArray(pairs) || !pairs.every(isPair)) this.#mismatch(pairs, 'Map');
    return new Map(
      pairs.map(([key, value], index) => {
        const step = typeof key === 'string' ? key : index;
        return [this.#at(step, key, ANY), this.#at(step, value, item)];
      }),
    );
  }

  #plain(result: object, json: JsonObject, shape: Shape, defaults: unknown): object {
    const fill =
      kindOf(defaults) === 'object' ? new Map(Object.entries(defaults as object)) : NO_FIELDS;
    if (this.options.fillsPlain) for (const [key, value] of fill) setOwn(result, key, value);
    for (const key of Object.keys(json)) {
      const fieldShape = shape.fields?.get(key) ?? itemOf(shape);
      setOwn(result, key, this.#at(key, json[key]!, fieldShape, fill.get(key)));
    }
    return result;
  }

  #instance(json: JsonObject, shape: Shape, defaults: unknown): object {
    const { variants } = shape;
    const choice = variants && json[variants.property];
    const variant = variants?.subTypes.find(({ name }) => name === choice);
    if (choice !== undefined && !variant) {
      const names = variants!.subTypes.map(({ name }) => name).join(', ');
      this.#fail(json, `its "${variants!.property}" must be one of: ${names}`);
    }
    const type = variant?.value ?? shape.type!;
    const model = ClassModel.of(type, this.#path);
    const result = (
      isObject(defaults) && classOf(defaults) === type ? defaults : model.create(this.#path)
    ) as Record<string, unknown>;

    for (const [key, field] of Object.entries(json)) {
      const name = model.fieldOf(key);
      if (name === undefined || (key === variants?.property && !variants.keepsProperty)) continue;
      // The field's own default may be an object that all instances share, so it is not filled.
      const fill = result === defaults && shape.fields?.has(name) ? result[name] : undefined;
      const value = this.#at(name, field, model.shapeOf(name, shape), fill, json);
      if (!this.#assign(result, name, value)) this.#fail(json, `its "${key}" cannot be set`);
    }
    return result;
  }

  #assign(instance: object, name: string, value: unknown): boolean {
    try {
      return Reflect.set(instance, name, value);
    } catch {
      return false;
    }
  }

  #at(step: string | number, json: Json, shape: Shape, defaults?: unknown, owner?: Json): unknown {
    this.#path.push(step);
    const value = this.decode(json, shape, defaults, owner);
    this.#path.pop();
    return value;
  }

  #mismatch(value: unknown, wanted: Kind): never {
    return this.#fail(value, `${expectation(wanted)} is expected`);
  }

  #fail(value: unknown, reason: string): never {
    throw new ValueError(this.#path, reason, { value });
  }
}
