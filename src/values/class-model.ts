import type { TypeRequirements } from './requirements';
import { type Class, lineageOf } from './kinds';
import { ANY, fieldRequirementsOf, type Shape, shapeOf } from './shape';
import { type Exposure, exposureOf, type Hints, hintsOf } from './adapters/class-transformer';
import { type Path, ValueError } from './value-error';

/** By base class: gives the reason, if there is one, why a subclass must not be stored as a value. */
export const storageBans = new Map<Class, (type: Class) => string | undefined>();

const models = new WeakMap<Class, ClassModel>();

/** A use of a `#private` field, as written or as tsc, esbuild, SWC or Babel compile it. */
const USES_PRIVATE = /\.#[\w$]+(?![\w$(])|private_?(field|get)|\.[gs]et\(this\b[,)]/i;

/** A method that only hands out one value, and so is safe to call. */
const RETURNS_ONE_VALUE =
  /^\w+\(\)\s*\{\s*return\s+(this\.#\w+|\w*private_?(field_?)?get\([^()]*\));?\s*\}$/i;

/** Stored data can bring any number of unknown keys, which must not grow the cache without end. */
const MAX_CACHED_SHAPES = 1000;

/** How the instances of one class are stored. */
export class ClassModel {
  /** Does the class keep its state in `#private` fields, and have no others? */
  readonly isAllPrivate: boolean;
  /** The getters, and methods such as `toString`, that show what is `#private`. */
  readonly privateReaders: readonly string[];
  /** A new instance, which shows the defaults of the fields. */
  readonly #sample: Record<string, unknown>;
  readonly #exposure: Exposure;
  readonly #namesByKey: ReadonlyMap<string, string>;
  /** Exposed properties of the prototype that have a setter. */
  readonly #accessors: readonly string[];
  readonly #hints: (name: string) => Hints;
  readonly #requirements: (name: string) => TypeRequirements;
  readonly #shapes = new Map<string, Shape>();

  private constructor(
    private readonly type: Class,
    path: Path,
  ) {
    const ban = [...storageBans].find(([base]) => type.prototype instanceof base)?.[1](type);
    if (ban) throw new ValueError(path, `is of class ${type.name}, ${ban}`);
    this.#sample = this.create(path);
    if (isOpaque(type, this.#sample)) throw this.#unsupported(path, 'whose state is not in fields');
    this.#exposure = exposureOf(type);
    this.#hints = hintsOf(type, true);
    this.#requirements = fieldRequirementsOf(type);

    const { exposed, mentions } = this.#exposure;
    const lineage = lineageOf(type);
    const members = new Map(
      lineage
        .toReversed()
        .flatMap(({ prototype }) => Object.entries(Object.getOwnPropertyDescriptors(prototype))),
    );
    this.#namesByKey = new Map([...exposed].map(([name, key]) => [key, name]));
    this.#accessors = [...exposed.keys()].filter((name) => members.get(name)?.set);
    const hasFields = Object.keys(this.#sample).some((name) => this.#isData(name));
    this.isAllPrivate = !hasFields && lineage.some((one) => USES_PRIVATE.test(String(one)));
    this.privateReaders = [...members]
      .filter(([name, member]) => readsPrivate(name, member))
      .filter(([name]) => !mentions(name) || this.#exposure.isWritten(name))
      .map(([name]) => name);
  }

  static of(type: Class, path: Path): ClassModel {
    if (!models.has(type)) models.set(type, new ClassModel(type, path));
    return models.get(type)!;
  }

  create(path: Path): Record<string, unknown> {
    try {
      return new this.type() as Record<string, unknown>;
    } catch {
      throw this.#unsupported(path, 'whose constructor needs arguments');
    }
  }

  /**
   * The names of the fields of `instance` that are stored. A field that it lacks is stored too if
   * there is a default for it, since that would otherwise come back in its place.
   *
   * @param isLiteral The fields that a new instance has may be left out, and get their defaults.
   */
  storedFields(instance: object, shape: Shape, isLiteral = false): string[] {
    const names = new Set([...Object.keys(instance), ...this.#accessors]);
    for (const name of [...Object.keys(this.#sample), ...(shape.fields?.keys() ?? [])]) {
      if (!isLiteral || this.initialValue(name) === undefined) names.add(name);
    }
    return [...names].filter((name) => {
      if (!this.#isData(name) || !this.#exposure.isWritten(name)) return false;
      // Whether a field without a value exists at all depends on the compiler.
      const hasDefault = this.initialValue(name) !== undefined || shape.fields?.has(name);
      return hasDefault || (instance as Record<string, unknown>)[name] !== undefined;
    });
  }

  /** Might this field be read back as something else than was written? */
  mayAlter(name: string): boolean {
    return this.#accessors.includes(name) || !this.#exposure.isRead(name);
  }

  /** The stored key of a field, which `@Expose` may have renamed. `nameOf` is the reverse. */
  keyOf(name: string): string {
    return this.#exposure.exposed.get(name) ?? name;
  }

  nameOf(key: string): string {
    return this.#namesByKey.get(key) ?? key;
  }

  /** The field that a stored key fills, if any. */
  fieldOf(key: string): string | undefined {
    const name = this.nameOf(key);
    return this.#isData(name) && this.#exposure.isRead(name) ? name : undefined;
  }

  /** A key that the class does not declare, and that is not read into its instances either. */
  isHiddenFromClass(key: string): boolean {
    const name = this.nameOf(key);
    const isKnown = name in this.#sample || this.#exposure.mentions(name);
    return !isKnown && this.fieldOf(key) === undefined;
  }

  /** A key of a field that the class neither reads nor writes, such as one with `@Exclude`. */
  isObsolete(key: string): boolean {
    return this.fieldOf(key) === undefined && !this.isHiddenFromClass(key);
  }

  shapeOf(name: string, owner: Shape): Shape {
    const known = owner.fields?.get(name) ?? this.#shapes.get(name);
    if (known) return known;
    const shape = shapeOf(this.initialValue(name), this.#hints(name), this.#requirements(name));
    if (shape !== ANY || this.#shapes.size < MAX_CACHED_SHAPES) this.#shapes.set(name, shape);
    return shape;
  }

  /** Does a new instance have this field, if only with the value `undefined`? */
  declares(name: string): boolean {
    return name in this.#sample;
  }

  /** The field's value in a new instance. */
  initialValue(name: string): unknown {
    return Object.hasOwn(this.#sample, name) ? this.#sample[name] : undefined;
  }

  /** Methods, arrow functions and whatever else the prototype has are code, not data. */
  #isData(name: string): boolean {
    if (name in this.type.prototype) return this.#accessors.includes(name);
    return typeof this.initialValue(name) !== 'function';
  }

  #unsupported(path: Path, cause: string): ValueError {
    return new ValueError(
      path,
      `is of class ${this.type.name}, ${cause}. Store plain data, or convert it with the codec option or @Transform`,
    );
  }
}

/** Errors, promises, typed arrays and subclasses of Map keep their state where no field shows it. */
function isOpaque(type: Class, instance: object): boolean {
  return (
    /\[native code]/.test(String(type)) ||
    [Map, Set, Array, Date, RegExp, Error, URL].some((builtIn) => instance instanceof builtIn) ||
    ArrayBuffer.isView(instance) ||
    instance instanceof URLSearchParams
  );
}

/** Does this member read `#private` state, and is it safe to call because it only hands out a value? */
function readsPrivate(name: string, { get, value }: PropertyDescriptor): boolean {
  const code = sourceOf(get ?? value);
  const isSafe = get ?? (/^(valueOf|toString|toJSON)$/.test(name) || RETURNS_ONE_VALUE.test(code));
  return Boolean(isSafe) && USES_PRIVATE.test(code);
}

function sourceOf(member: unknown): string {
  return typeof member === 'function' ? String(member) : '';
}
