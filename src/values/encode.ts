import { type Json, type JsonObject, setOwn } from '../json';
import { ClassModel } from './class-model';
import { classOf, isObject, type Kind, kindOf, MAX_NESTING } from './kinds';
import { unobserved } from './observe';
import { ANY, expectedKind, itemOf, type Shape } from './shape';
import { tag, tagOf } from './tags';
import { ValueError } from './value-error';

/** Turns one value into JSON, and throws a `ValueError` for whatever would not come back. */
export class Encoder {
  /** The value holds an instance of one of the app's classes. */
  sawInstance = false;
  /** The value holds a plain object where an instance is declared. */
  sawLiteral = false;
  readonly #path: (string | number)[] = [];
  readonly #parents: object[] = [];

  /** @param keepsTags For data that is already encoded in part: what looks like a tag is one. */
  constructor(private readonly keepsTags = false) {}

  encode(input: unknown, shape: Shape, owner?: unknown): Json {
    const original = unobserved(input);
    const value =
      shape.toPlain && original !== undefined
        ? this.#attempt(() => shape.toPlain!(original, owner))
        : original;
    const kind = kindOf(value);
    if (!kind) this.#fail(`is a ${typeof value}, which cannot be stored. Store plain data instead`);
    const expected = expectedKind(shape, kind);
    if (expected === 'class' && kind === 'object') return this.#nested(value, 'class', shape);
    return expected === kind
      ? this.#nested(value, kind, shape)
      : tag('Exact', this.#nested(value, kind, ANY));
  }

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
    const json = this.#object(value, kind, shape);
    this.#parents.pop();
    return json;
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
        this.#checkDense(value as unknown[]);
        return this.#items(value as unknown[], item);
      case 'Set':
        return tag('Set', this.#items(value as Set<unknown>, item));
      case 'Map':
        return tag(
          'Map',
          Array.from(value as Map<unknown, unknown>, ([key, entry], index) => {
            const step = typeof key === 'string' ? key : index;
            return [this.#at(step, key, ANY), this.#at(step, entry, item)];
          }),
        );
      case 'class':
        return this.#escaped(this.#instance(value, shape));
      default:
        return this.#plain(value, shape);
    }
  }

  #items(items: Iterable<unknown>, shape: Shape): Json[] {
    return Array.from(items, (item, index) => this.#at(index, item, shape));
  }

  #plain(value: object, shape: Shape): Json {
    if (Object.getOwnPropertySymbols(value).some(Object.prototype.propertyIsEnumerable, value)) {
      this.#fail('has a symbol as a key, which cannot be stored. Use a string');
    }
    const json = {};
    for (const key of Object.keys(value)) {
      const field = (value as Record<string, unknown>)[key];
      setOwn(json, key, this.#at(key, field, shape.fields?.get(key) ?? itemOf(shape)));
    }
    return Object.getPrototypeOf(value) === null ? tag('Dictionary', json) : this.#escaped(json);
  }

  #instance(value: object, shape: Shape): JsonObject {
    const fields = value as Record<string, unknown>;
    const isLiteral = kindOf(value) === 'object';
    const { variants } = shape;
    const variant = variants?.subTypes.find((subType) =>
      isLiteral ? subType.name === fields[variants.property] : subType.value === classOf(value),
    );
    const type = variant?.value ?? shape.type;
    if (!type || (!isLiteral && classOf(value) !== type)) {
      const name = classOf(value)?.name || 'TheClass';
      this.#fail(
        type
          ? `is of class ${name}, but would come back as ${type.name}. Declare the subclasses with the discriminator option of @Type`
          : `is of class ${name}, which is not declared. Add @persisted({ type: () => ${name} }) to the setting or, inside a class, @Type(() => ${name}) to the field; or store plain data`,
      );
    }
    this.sawInstance ||= !isLiteral;
    this.sawLiteral ||= isLiteral;

    const model = ClassModel.of(type, this.#path);
    const json = {};
    for (const name of model.storedFields(value, shape)) {
      const field = this.#at(name, fields[name], model.shapeOf(name, shape), value);
      setOwn(json, model.keyOf(name), field);
    }
    if (variant) setOwn(json, variants!.property, variant.name);
    return json;
  }

  #escaped(json: JsonObject): Json {
    return !this.keepsTags && tagOf(json) ? tag('Object', json) : json;
  }

  #checkDense(array: unknown[]): void {
    const keys = Object.keys(array);
    if (keys.length === array.length && (keys.at(-1) ?? '-1') === String(array.length - 1)) return;
    this.#fail('is an array with holes or named properties. Assign a copy of it: [...array]');
  }

  #at(step: string | number, value: unknown, shape: Shape, owner?: unknown): Json {
    this.#path.push(step);
    const json = this.encode(value, shape, owner);
    this.#path.pop();
    return json;
  }

  #attempt(transform: () => unknown): unknown {
    try {
      return transform();
    } catch {
      return this.#fail('made its @Transform throw. Check what the transform accepts');
    }
  }

  #fail(reason: string): never {
    throw new ValueError(this.#path, reason);
  }
}

function encodePrimitive(value: unknown): Json {
  if (value === undefined) return tag('Undefined');
  if (typeof value === 'bigint') return tag('BigInt', String(value));
  if (Object.is(value, -0)) return tag('Number', '-0');
  if (typeof value === 'number' && !Number.isFinite(value)) return tag('Number', String(value));
  return value as Json;
}
