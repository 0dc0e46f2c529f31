import { isJsonObject, type Json, type JsonObject, setOwn } from '../../base/json';
import { ClassModel } from '../class-model';
import { convert, doubtAbout, wrongKind } from './convert';
import { classOf, isCollection, isList, isObject, type Kind, kindOf, MAX_NESTING } from '../kinds';
import { copyPlain, isPlainPrimitive } from './plain-data';
import {
  ANY,
  expectedKind,
  fieldShapeOf,
  hasTransform,
  isListOfAny,
  itemOf,
  type Shape,
  variantNamedIn,
  withoutTransform,
} from '../shape';
import { isPair, isSpelledNumber, isUntransformed, type Tag, type TagName, tagOf } from './tags';
import { type Path, ValueError } from '../value-error';
import { isAllOtherWords, withWordsAs } from './words';

export interface DecodeOptions {
  /** A copy of the default, from which missing fields are taken. */
  readonly defaults?: unknown;
  /** Fill plain objects from `defaults` too, not only instances. */
  readonly fillsPlain?: boolean;
  /** Refuse what only the program may choose: another kind, or `undefined` over a default. */
  readonly isForeign?: boolean;
  /** Hold the items of a list to the type of the default's items. */
  readonly typesItems?: boolean;
  /** Take a part that is of another kind than expected as it is. A schema will judge the result. */
  readonly keepsKinds?: boolean;
  /** Leave out an item or field that does not fit, and note it in `rejected`. */
  readonly skipsBadParts?: boolean;
  /** The stored fields of the instance that holds the value, for its `@Transform`. */
  readonly owner?: JsonObject;
}

/** The tags whose names are not those of their kinds. */
const TAG_KINDS: Partial<Record<TagName, Kind>> = {
  Undefined: 'undefined',
  Number: 'number',
  BigInt: 'bigint',
  Object: 'object',
  Dictionary: 'object',
};

const NO_FIELDS: ReadonlyMap<string, unknown> = new Map();
const SKIPPED = Symbol('skipped');

/** Makes a new value from JSON, and throws a `ValueError` where the JSON does not fit `shape`. */
export function decode(json: Json, shape: Shape = ANY, options: DecodeOptions = {}): unknown {
  return new Decoder(options).decode(json, shape);
}

/** Decodes one value. Afterwards, its fields tell what had to be converted or left out. */
export class Decoder {
  /** The value is a mere copy of the JSON, which is therefore its encoding. */
  isCopy = true;
  /** The parts that were of another kind than expected. */
  readonly otherKinds: Path[] = [];
  readonly rejected: ValueError[] = [];
  readonly #path: (string | number)[] = [];

  constructor(private readonly options: DecodeOptions) {}

  decode(json: Json, shape: Shape): unknown {
    return this.#transformed(json, shape, this.options.defaults, this.options.owner);
  }

  #transformed(json: Json, shape: Shape, defaults?: unknown, owner?: JsonObject): unknown {
    if (!hasTransform(shape)) return this.#value(json, shape, defaults);
    this.isCopy = false;
    if (isUntransformed(json)) return this.#value(json.value, withoutTransform(shape), undefined);
    // What `@Type` cannot convert, such as text in place of an instance, is the transform's to read.
    const isRaw =
      shape.toClass && shape.kind && !isObject(json) && convert(json, shape.kind) === undefined;
    const value = this.#value(json, isRaw ? ANY : shape, defaults);
    if (!shape.toClass || value === undefined) return value;
    try {
      return shape.toClass(value, owner && (() => decode(owner, ANY, { skipsBadParts: true })));
    } catch {
      return this.#fail(json, `its ${shape.isCodec ? 'codec' : '@Transform'} does not accept that`);
    }
  }

  #value(stored: Json, expected: Shape, defaults: unknown): unknown {
    const { usualItem } = expected;
    const json = usualItem && Array.isArray(stored) ? this.#withWords(stored, usualItem) : stored;
    const shape =
      usualItem && this.options.typesItems ? { ...expected, item: usualItem } : expected;
    const takesAnything = (shape === ANY && defaults === undefined) || isListOfAny(json, shape);
    const plain = takesAnything
      ? copyPlain(json, MAX_NESTING - this.#path.length, true)
      : undefined;
    if (plain !== undefined) return plain;

    const tag = tagOf(json);
    if (tag) this.isCopy = false;
    if (tag?.name === 'Secret') {
      throw new ValueError(this.#path, 'is encrypted, but the setting is not marked secret');
    }
    if (tag?.name === 'Unreadable') throw new ValueError(this.#path, whyUnreadable(tag));
    if (tag?.name === 'Exact') {
      if (tagOf(tag.body)?.name === 'Exact') this.#fail(json, 'that tag cannot hold itself');
      return this.#value(tag.body!, this.options.isForeign ? shape : ANY, undefined);
    }
    const found = tag ? (TAG_KINDS[tag.name] ?? (tag.name as Kind)) : kindOf(json)!;
    const isRefused = found === 'undefined' && this.options.isForeign && !shape.isOptional;
    const wanted = isRefused ? shape.kind! : expectedKind(shape, found, json);
    if (wanted !== found) {
      this.isCopy = false;
      // An instance is always stored as an object, so that is no other kind.
      if (wanted !== 'class' || found !== 'object') {
        this.otherKinds.push([...this.#path]);
        if (this.options.keepsKinds) return this.#value(json, ANY, undefined);
      }
    }
    if (isCollection(wanted) || wanted === 'object' || wanted === 'class') {
      return this.#container(json, tag, found, wanted, shape, defaults);
    }

    if (tag && isSpelledNumber(tag)) return this.#spelledNumber(tag.body as string, wanted, shape);
    const value = tag ? this.#untag(tag, found, json) : json;
    if (!isPlainPrimitive(value)) this.isCopy = false;
    if (found === wanted) return value;
    if (shape.mayBeKeyword && !this.options.isForeign && convert(value, wanted) !== undefined) {
      this.#fail(
        value,
        'text is expected. Put it in quotes or, if the setting takes both, say so with a schema',
      );
    }
    return convert(value, wanted) ?? this.#mismatch(value, wanted);
  }

  /** A box tags a setting's list whose items are all of another type, so an untagged one is not its own. */
  #withWords(list: readonly Json[], item: Shape): readonly Json[] {
    const typed = withWordsAs(
      item,
      list,
      () => this.options.typesItems || (this.#path.length === 0 && isAllOtherWords(item, list)),
    );
    if (typed !== list) this.isCopy = false;
    return typed;
  }

  #container(
    json: Json,
    tag: Tag | undefined,
    found: Kind,
    wanted: Kind,
    shape: Shape,
    defaults: unknown,
  ): unknown {
    if (this.#path.length >= MAX_NESTING) {
      throw new ValueError(this.#path, `is nested over the limit of ${MAX_NESTING} levels`);
    }
    const body = tag ? tag.body : json;
    const hasItems = isList(found) && Array.isArray(body);
    const hasFields = found === 'object' && isJsonObject(body);
    if (hasItems && isList(wanted)) {
      const items = this.#items(body, itemOf(shape));
      return wanted === 'Set' ? new Set(items) : items;
    }
    if (wanted === 'Map' && (hasFields || hasItems || found === 'Map')) {
      return this.#map(hasFields ? Object.entries(body) : body!, itemOf(shape));
    }
    if (hasFields && wanted === 'class') return this.#instance(body, shape, defaults);
    if (hasFields && wanted === 'object') {
      const result = tag?.name === 'Dictionary' ? Object.create(null) : {};
      return this.#plain(result, body, shape, defaults);
    }
    return this.#mismatch(json, wanted);
  }

  #spelledNumber(text: string, wanted: Kind, shape: Shape): unknown {
    const number = text.trim() === '' ? NaN : Number(text);
    if (shape.accepted?.includes(number) || wanted === 'number') {
      const doubt = doubtAbout(text, number);
      return doubt ? this.#fail(text, doubt) : number;
    }
    return convert(text, wanted) ?? this.#mismatch(text, wanted);
  }

  #untag({ name, body }: Tag, kind: Kind, json: Json): unknown {
    if (name === 'Undefined') return undefined;
    if (name === 'Date' && body === null) return new Date(NaN);
    if (name === 'Buffer' || name === 'Uint8Array') {
      const bytes = Buffer.from(typeof body === 'string' ? body : '', 'base64');
      if (bytes.toString('base64') !== body) this.#fail(json, 'Base64 is expected');
      return name === 'Buffer' ? bytes : new Uint8Array(bytes);
    }
    // A container stands where none is wanted. The caller refuses it, and shows it as it is stored.
    if (kind === 'Set' || kind === 'Map' || kind === 'object') return json;
    return convert(body, kind) ?? this.#mismatch(body, kind);
  }

  #items(json: readonly Json[], shape: Shape): unknown[] {
    const items: unknown[] = [];
    json.forEach((part, index) => {
      const item = this.#at(index, () => this.#value(part, shape, undefined));
      if (item !== SKIPPED) items.push(item);
    });
    return items;
  }

  #map(pairs: Json, item: Shape): Map<unknown, unknown> {
    // A list without a single pair is no Map at all. Among pairs, a bad item costs only itself.
    if (!Array.isArray(pairs) || (pairs.length > 0 && !pairs.some(isPair))) {
      this.#mismatch(pairs, 'Map');
    }
    const map = new Map<unknown, unknown>();
    pairs.forEach((pair: Json, index) => {
      this.#at(isPair(pair) && typeof pair[0] === 'string' ? pair[0] : index, () => {
        if (!isPair(pair)) this.#fail(pair, 'a pair of a key and a value is expected');
        map.set(this.#value(pair[0], ANY, undefined), this.#value(pair[1], item, undefined));
      });
    });
    return map;
  }

  #plain(result: object, json: JsonObject, shape: Shape, defaults: unknown): object {
    const fill =
      kindOf(defaults) === 'object' ? new Map(Object.entries(defaults as object)) : NO_FIELDS;
    if (this.options.fillsPlain && fill.size > 0) {
      this.isCopy = false;
      for (const [key, value] of fill) setOwn(result, key, value);
    }
    for (const key of Object.keys(json)) {
      const fieldShape = fieldShapeOf(shape, key);
      const value = this.#at(key, () => this.#value(json[key]!, fieldShape, fill.get(key)));
      if (value !== SKIPPED) setOwn(result, key, value);
      else if (fill.has(key)) setOwn(result, key, fill.get(key));
    }
    return result;
  }

  #instance(json: JsonObject, shape: Shape, defaults: unknown): object {
    const { variants } = shape;
    const variant = variantNamedIn(json, shape);
    if (variants && !variant && json[variants.property] !== undefined) {
      const names = variants.subTypes.map(({ name }) => name).join(', ');
      this.#fail(json, `its "${variants.property}" must be one of: ${names}`);
    }
    const type = variant?.value ?? shape.type!;
    const model = ClassModel.of(type, this.#path);
    const result = (
      isObject(defaults) && classOf(defaults) === type ? defaults : model.create(this.#path)
    ) as Record<string, unknown>;

    for (const [key, field] of Object.entries(json)) {
      const name = model.fieldOf(key);
      if (name === undefined || (key === variants?.property && !variants.keepsProperty)) continue;
      // A field's own name is read only while the key that `@Expose` gives it is not stored.
      if (model.keyOf(name) !== key && Object.hasOwn(json, model.keyOf(name))) continue;
      // Only our copy of the setting's default may be filled in place. What a new instance has in
      // this field may be an object that all instances share.
      const fill = result === defaults && shape.fields?.has(name) ? result[name] : undefined;
      this.#at(name, () => {
        const value = this.#transformed(field, model.shapeOf(name, shape), fill, json);
        if (value === undefined && !model.declares(name)) delete result[name];
        else if (!assign(result, name, value)) this.#fail(field, 'it cannot be set');
      });
    }
    return result;
  }

  /** Runs `work` on the part at `step`. `SKIPPED` if that part does not fit and may be left out. */
  #at(step: string | number, work: () => unknown): unknown {
    this.#path.push(step);
    try {
      return work();
    } catch (error) {
      if (!this.options.skipsBadParts || !(error instanceof ValueError)) throw error;
      this.rejected.push(error);
      this.isCopy = false;
      return SKIPPED;
    } finally {
      this.#path.pop();
    }
  }

  #mismatch(value: unknown, wanted: Kind): never {
    throw wrongKind(this.#path, value, wanted);
  }

  #fail(value: unknown, reason: string): never {
    throw new ValueError(this.#path, reason, { value });
  }
}

/** It shows only the first character, since the rest may be a password. */
function whyUnreadable({ body }: Tag): string {
  const mark = String(body)[0];
  return mark === '!'
    ? 'has a YAML tag (a word that starts with !) that is not known. Write the value itself or, if the ! is part of a text, put that in quotes'
    : `is empty, since ${mark} starts ${mark === '#' ? 'a comment' : 'an anchor'} in YAML. If text is expected, put it in quotes`;
}

function assign(instance: object, name: string, value: unknown): boolean {
  try {
    return Reflect.set(instance, name, value);
  } catch {
    return false;
  }
}
