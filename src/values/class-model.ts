import type { Class } from './kinds';
import { ANY, type Shape, shapeOf } from './shape';
import { type Exposure, exposureOf, type Hints, hintsOf } from './transformer';
import { type Path, ValueError } from './value-error';

const models = new WeakMap<Class, ClassModel>();

/** How the instances of one class are stored. */
export class ClassModel {
  /** A new instance, which shows the defaults of the fields. */
  readonly #blank: Record<string, unknown>;
  readonly #exposure: Exposure;
  readonly #hints: (name: string) => Hints;
  readonly #shapes = new Map<string, Shape>();

  private constructor(
    private readonly type: Class,
    path: Path,
  ) {
    this.#blank = this.create(path);
    this.#exposure = exposureOf(type);
    this.#hints = hintsOf(type);
  }

  static of(type: Class, path: Path): ClassModel {
    if (!models.has(type)) models.set(type, new ClassModel(type, path));
    return models.get(type)!;
  }

  create(path: Path): Record<string, unknown> {
    // Errors, promises, typed arrays and subclasses of Map keep their state where no field shows it.
    const isOpaque = (value: object): boolean =>
      /\[native code]/.test(String(this.type)) ||
      [Map, Set, Array, Date, RegExp, Error, URL].some((builtIn) => value instanceof builtIn) ||
      ArrayBuffer.isView(value) ||
      value instanceof URLSearchParams;
    let instance: object | undefined;
    try {
      instance = new this.type();
    } catch {
      // Reported below.
    }
    if (instance && !isOpaque(instance)) return instance as Record<string, unknown>;
    const cause = instance ? 'whose state is not in fields' : 'whose constructor needs arguments';
    throw new ValueError(
      path,
      `is of class ${this.type.name}, ${cause}. Store plain data, or convert it with @Transform`,
    );
  }

  /** The names of the fields of `instance` that are stored. */
  storedFields(instance: object, shape: Shape): string[] {
    const accessors = [...this.#exposure.exposed.keys()].filter((name) => this.#hasSetter(name));
    return [...new Set([...Object.keys(instance), ...accessors])].filter((name) => {
      if (!this.#isStored(name)) return false;
      // Whether a field without a value exists at all depends on the compiler.
      const hasDefault = this.#blankValue(name) !== undefined || shape.fields?.has(name);
      return hasDefault || (instance as Record<string, unknown>)[name] !== undefined;
    });
  }

  keyOf(name: string): string {
    return this.#exposure.exposed.get(name) ?? name;
  }

  /** The field that a stored key fills, if any. */
  fieldOf(key: string): string | undefined {
    const name = [...this.#exposure.exposed].find(([, other]) => other === key)?.[0] ?? key;
    return this.#isStored(name) ? name : undefined;
  }

  shapeOf(name: string, owner: Shape): Shape {
    const known = owner.fields?.get(name) ?? this.#shapes.get(name);
    if (known) return known;
    const hints = this.#hints(name);
    const sample = this.#blankValue(name);
    // Keys from stored data must not grow the cache.
    if (sample === undefined && Object.values(hints).every((hint) => !hint)) return ANY;
    this.#shapes.set(name, shapeOf(sample, hints));
    return this.#shapes.get(name)!;
  }

  #blankValue(name: string): unknown {
    return Object.hasOwn(this.#blank, name) ? this.#blank[name] : undefined;
  }

  /** Methods, arrow functions and whatever else the prototype has are code, not data. */
  #isStored(name: string): boolean {
    const { excluded, exposed, exposedOnly } = this.#exposure;
    if (excluded.has(name) || (exposedOnly && !exposed.has(name))) return false;
    if (name in this.type.prototype) return exposed.has(name) && this.#hasSetter(name);
    return typeof this.#blankValue(name) !== 'function';
  }

  #hasSetter(name: string): boolean {
    for (let at = this.type.prototype as object | null; at; at = Object.getPrototypeOf(at)) {
      const descriptor = Object.getOwnPropertyDescriptor(at, name);
      if (descriptor) return descriptor.set !== undefined;
    }
    return false;
  }
}
