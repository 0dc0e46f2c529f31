import { type Json, type JsonObject, setOwn } from '../../base/json';
import { ClassModel } from '../class-model';
import { convert } from './convert';
import { decode } from './decode';
import { classOf, isObject, isSameClass, type Kind, kindOf, MAX_NESTING } from '../kinds';
import { unobserved } from '../observe';
import { copyPlain, isDense } from './plain-data';
import { sameValue } from './same-value';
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
import { escaped, isUntransformed, tag, untransformed } from './tags';
import { attempt, ValueError } from '../value-error';

/**
 * What to do about a value that the app's own code would not bring back as it was.
 * - `refuse` it: for an assignment.
 * - `tolerate` it: for a default, or a value that was read, which the box only copies and compares.
 * - `bypass`: tolerate it, and run no `@Transform` if the value can be encoded without. This is for
 *   a value that a transform has just made from text, since it may throw on its own output.
 */
export type Losses = 'refuse' | 'tolerate' | 'bypass';

type Fields = Record<string, unknown>;

/** For a value in stored form, as a migration leaves it: it may hold tags, and Dates and the like too. */
export function encodeRaw(value: unknown): Json {
  return new Encoder('refuse', true).encode(value, ANY);
}

/** Turns one value into JSON, and throws a `ValueError` for whatever would not come back. */
export class Encoder {
  /** The value holds an instance of a class. */
  sawInstance = false;
  /** The value holds a plain object where an instance is declared. */
  sawLiteral = false;
  readonly #path: (string | number)[] = [];
  readonly #parents: object[] = [];

  /** @param keepsTags What looks like a tag is one. See `encodeRaw`. */
  constructor(
    private readonly losses: Losses = 'refuse',
    private readonly keepsTags = false,
  ) {}

  encode(value: unknown, shape: Shape): Json {
    if (!hasTransform(shape)) return this.#value(unobserved(value), shape);
    return this.#checkRoundTrip(value, this.#transformed(value, shape), shape);
  }

  #value(value: unknown, shape: Shape): Json {
    const plain =
      shape === ANY || isListOfAny(value, shape)
        ? copyPlain(value, MAX_NESTING - this.#parents.length)
        : undefined;
    if (plain !== undefined) return plain;
    const kind = kindOf(value);
    if (!kind) this.#fail(`is a ${typeof value}, which cannot be stored. Store plain data instead`);
    const expected = expectedKind(shape, kind, value);
    if (expected === 'class' && kind === 'object') return this.#nested(value, 'class', shape);
    return expected === kind
      ? this.#nested(value, kind, shape)
      : tag('Exact', this.#nested(value, kind, ANY));
  }

  #transformed(input: unknown, shape: Shape, owner?: object): Json {
    const value = unobserved(input);
    if (value === undefined) return tag('Undefined');
    this.sawInstance ||= kindOf(value) === 'class';
    const transform = (): Json => {
      let plain: unknown = value;
      try {
        if (shape.toPlain) plain = unobserved(shape.toPlain(value, owner && (() => owner)));
      } catch {
        this.#fail(
          shape.isCodec
            ? "made its codec's encode throw. Check what the codec accepts"
            : 'made its @Transform throw. Check what the transform accepts; one that only reads needs { toClassOnly: true }',
        );
      }
      // As class-transformer does, `@Type(() => Number)` and the like apply to the result.
      const isOtherKind = shape.kind && shape.kind !== kindOf(plain);
      return this.#value((isOtherKind ? convert(plain, shape.kind) : undefined) ?? plain, shape);
    };
    if (this.losses === 'refuse' || shape.isCodec) return transform();
    const bypass = (): Json => this.#untransformed(value, shape);
    // Either way of encoding will do, so the second is tried if the first fails.
    const [first, second] = this.losses === 'bypass' ? [bypass, transform] : [transform, bypass];
    const json = attempt(first);
    return json === undefined ? second() : json;
  }

  #untransformed(value: unknown, shape: Shape): Json {
    return untransformed(this.encode(value, withoutTransform(shape)));
  }

  /**
   * Gives `json` if the transform or codec turns it into `value` again. Otherwise it throws or, where
   * losses are tolerated, encodes `value` without the transform.
   */
  #checkRoundTrip(value: unknown, json: Json, shape: Shape, owner?: JsonObject): Json {
    if (isUntransformed(json)) return json;
    if (attempt(() => sameValue(value, decode(json, shape, { owner })))) return json;
    if (shape.isCodec) {
      this.#fail('would not come back equal through its codec. Make decode undo what encode does');
    }
    if (this.losses === 'refuse') {
      this.#fail(
        'would not come back equal through its @Transform. Give it one transform for each direction (toPlainOnly, toClassOnly) that undo each other, or use the codec option; to read a variable, use parseEnv',
      );
    }
    return attempt(() => this.#untransformed(value, shape)) ?? json;
  }

  /** Encodes a value of a known kind, and refuses a cycle or too deep a nesting on the way down. */
  #nested(value: unknown, kind: Kind, shape: Shape): Json {
    if (!isObject(value)) return encodePrimitive(value);
    if (this.#parents.includes(value)) {
      this.#fail('refers back to a value that holds it. Store an id in place of the reference');
    }
    if (this.#parents.length >= MAX_NESTING) {
      const reason = `is nested over the limit of ${MAX_NESTING} levels. Flatten the value`;
      throw new ValueError(this.#path, reason, undefined, true);
    }
    this.#parents.push(value);
    try {
      return this.#object(value, kind, shape);
    } finally {
      this.#parents.pop();
    }
  }

  #object(value: object, kind: Kind, shape: Shape): Json {
    const item = itemOf(shape);
    switch (kind) {
      case 'Date':
        return tag('Date', (value as Date).toJSON());
      case 'URL':
      case 'RegExp':
        return tag(kind, String(value));
      case 'Buffer':
      case 'Uint8Array':
        return tag(kind, Buffer.from(value as Uint8Array).toString('base64'));
      case 'array':
        if (isDense(value as unknown[])) return this.#items(value as unknown[], item);
        return this.#fail(
          'is an array with holes or named properties. Assign a copy of it: [...array]',
        );
      case 'Set':
        return tag('Set', this.#items(value as Set<unknown>, item));
      case 'Map':
        return tag(
          'Map',
          Array.from(value as Map<unknown, unknown>, ([key, entry], index) =>
            this.#at(typeof key === 'string' ? key : index, () => [
              this.encode(key, ANY),
              this.encode(entry, item),
            ]),
          ),
        );
      case 'class':
        return this.#instance(value as Fields, shape);
      default:
        return this.#plain(value as Fields, shape);
    }
  }

  #items(items: Iterable<unknown>, shape: Shape): Json[] {
    return Array.from(items, (item, index) => this.#at(index, () => this.encode(item, shape)));
  }

  #plain(value: Fields, shape: Shape): Json {
    if (Object.getOwnPropertySymbols(value).some(Object.prototype.propertyIsEnumerable, value)) {
      this.#fail('has a symbol as a key, which cannot be stored. Use a string');
    }
    const json = {};
    for (const key of Object.keys(value)) {
      const fieldShape = fieldShapeOf(shape, key);
      setOwn(
        json,
        key,
        this.#at(key, () => this.encode(value[key], fieldShape)),
      );
    }
    return Object.getPrototypeOf(value) === null ? tag('Dictionary', json) : this.#escaped(json);
  }

  #instance(value: Fields, shape: Shape): Json {
    const isLiteral = kindOf(value) === 'object';
    const { variants } = shape;
    const own = classOf(value);
    const variant = isLiteral
      ? variantNamedIn(value, shape)
      : (variants?.subTypes.find((one) => one.value === own) ??
        variants?.subTypes.find((one) => isSameClass(one.value, own)));
    const type = variant?.value ?? shape.type;
    if (!type || (!isLiteral && !isSameClass(own, type))) {
      const name = own?.name || 'TheClass';
      this.#fail(
        type
          ? `is of class ${name}, but would come back as ${type.name}. Declare the subclasses with the discriminator option of @Type`
          : `is of class ${name}, which is not declared. Add @persisted({ type: () => ${name} }) to the setting or, inside a class, @Type(() => ${name}) to the field; or store plain data. A class of another library needs the codec option`,
      );
    }
    this.sawInstance ||= !isLiteral;
    this.sawLiteral ||= isLiteral;

    const model = ClassModel.of(type, this.#path);
    let names = model.storedFields(value, shape, isLiteral);
    // After a hot reload, the instance's own version of the class may exclude further fields.
    if (!isLiteral && own !== type) {
      const itsOwn = ClassModel.of(own!, this.#path).storedFields(value, shape);
      names = names.filter((name) => itsOwn.includes(name));
    }
    if (names.length === 0 && model.isAllPrivate && !isLiteral) this.#failPrivate(type.name);

    const fields = this.#fields(value, names, model, shape);
    if (variant) setOwn(fields, variants!.property, variant.name);
    const json = this.#escaped(fields);
    if (this.losses === 'refuse' && !isLiteral) {
      const doubtful = [...names.filter((name) => model.mayAlter(name)), ...model.privateReaders];
      if (doubtful.length > 0) this.#checkMembers(value, json, shape, doubtful, model);
    }
    return json;
  }

  #fields(value: Fields, names: string[], model: ClassModel, owner: Shape): JsonObject {
    const json: Record<string, Json> = {};
    const transformed: string[] = [];
    for (const name of names) {
      const shape = model.shapeOf(name, owner);
      if (hasTransform(shape)) transformed.push(name);
      const field = this.#at(name, () =>
        hasTransform(shape)
          ? this.#transformed(value[name], shape, value)
          : this.encode(value[name], shape),
      );
      setOwn(json, model.keyOf(name), field);
    }
    // A transform may look at the other stored fields, so these checks wait for all of them.
    for (const name of transformed) {
      const [key, shape] = [model.keyOf(name), model.shapeOf(name, owner)];
      json[key] = this.#at(name, () => this.#checkRoundTrip(value[name], json[key]!, shape, json));
    }
    return json;
  }

  /** Reads the instance back, and compares the members that a setter or `#private` state may alter. */
  #checkMembers(value: Fields, json: Json, shape: Shape, names: string[], model: ClassModel): void {
    const restored = attempt(() => decode(json, withoutTransform(shape)) as Fields);
    for (const name of names) {
      if (restored && sameValue(memberOf(value, name), memberOf(restored, name))) continue;
      if (!model.mayAlter(name)) this.#failPrivate(classOf(value)!.name, name);
      this.#at(name, () =>
        this.#fail(
          'would not come back equal: its setter changes it, or @Exclude or @Expose keeps it from being read. Change that, or use the codec option',
        ),
      );
    }
  }

  #failPrivate(className: string, member?: string): never {
    const state = member ? `"${member}" shows #private state` : 'state is #private';
    return this.#fail(
      `is of class ${className}, whose ${state}, which would not come back. Store it with the codec option, or put @Expose() on a getter and setter for it`,
    );
  }

  #escaped(json: JsonObject): Json {
    return this.keepsTags ? json : escaped(json);
  }

  #at(step: string | number, work: () => Json): Json {
    this.#path.push(step);
    try {
      return work();
    } finally {
      this.#path.pop();
    }
  }

  #fail(reason: string): never {
    throw new ValueError(this.#path, reason);
  }
}

/** The value of a getter, or the result of a method. One that throws shows nothing. */
function memberOf(instance: Fields, name: string): unknown {
  try {
    const member = instance[name];
    return typeof member === 'function' ? member.call(instance) : member;
  } catch {
    return undefined;
  }
}

function encodePrimitive(value: unknown): Json {
  if (value === undefined) return tag('Undefined');
  if (typeof value === 'bigint') return tag('BigInt', String(value));
  if (Object.is(value, -0)) return tag('Number', '-0');
  if (typeof value === 'number' && !Number.isFinite(value)) return tag('Number', String(value));
  return value as Json;
}
