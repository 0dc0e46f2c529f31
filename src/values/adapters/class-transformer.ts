/**
 * Reads what class-transformer's decorators declare. Its public functions cannot do the work: they
 * turn Sets into arrays and Maps into objects, cannot tell a Date from text, and know only the
 * decorators of their own copy of the package. The tests hold the result against those functions,
 * called without `groups` or a `version`.
 */
import 'reflect-metadata';
import { SettingsError } from '../../base/errors';
import { type Class, lineageOf } from '../kinds';
import { storagesFor } from './transformer-copies';

/** `@Type`'s `discriminator`: the declared subclasses, and the field that names one of them. */
interface Variants {
  readonly property: string;
  readonly subTypes: readonly Variant[];
  readonly keepsProperty: boolean;
}

export interface Variant {
  readonly name: string;
  readonly value: Class;
}

/** `owner` gives the object that holds the value. It is a function because few transforms need it. */
type Transform = (value: unknown, owner?: () => unknown) => unknown;

/** What decorators and type metadata say about one property. */
export interface Hints {
  /** The value's type or, for a collection, its items'. */
  readonly type?: unknown;
  /** The compiler's `design:type`. */
  readonly reflected?: unknown;
  readonly variants?: Variants;
  readonly toPlain?: Transform;
  readonly toClass?: Transform;
  /** The two transforms are those of the `codec` option. */
  readonly isCodec?: boolean;
}

/** Which fields of a class are stored, and under which keys. */
export interface Exposure {
  /** The fields with `@Expose`, and their stored keys. */
  readonly exposed: ReadonlyMap<string, string>;
  readonly isWritten: (name: string) => boolean;
  readonly isRead: (name: string) => boolean;
  /** Does `@Expose` or `@Exclude` name the field? */
  readonly mentions: (name: string) => boolean;
}

interface Options {
  readonly name?: string;
  readonly groups?: readonly string[];
}

interface TypeMetadata {
  typeFunction?(context: object): unknown;
  readonly options?: {
    discriminator?: Omit<Variants, 'keepsProperty'>;
    keepDiscriminatorProperty?: boolean;
  };
}

/** The part of the package's `MetadataStorage` that is used. */
interface Storage {
  readonly _typeMetadatas: Map<Class, Map<string, unknown>>;
  findTypeMetadata(target: Class, name: string): TypeMetadata | undefined;
  findExposeMetadata(target: Class, name: string): { options?: Options } | undefined;
  findTransformMetadatas(
    target: Class,
    name: string,
    direction: number,
  ): { transformFn(parameters: object): unknown; options?: Options }[];
  getStrategy(target: Class): string;
  getExcludedProperties(target: Class, direction: number): string[];
  getExposedProperties(target: Class, direction: number): string[];
}

/** The values of the package's `TransformationType`. */
const TO_CLASS = 0;
const TO_PLAIN = 1;

/**
 * A reader of the hints on the properties of `type`.
 *
 * @param isValue False for the class of a box, true for that of a value in one.
 */
export function hintsOf(type: Class, isValue = false): (name: string) => Hints {
  const storages = storagesFor(type, isValue) as Storage[];
  const hintsFor = (name: string): Hints => {
    const reflected = Reflect.getMetadata(
      'design:type',
      type.prototype as object,
      name,
    ) as Hints['reflected'];
    if (storages.length === 0) return { reflected };
    const declared = storages.map((one) => one.findTypeMetadata(type, name)).find(Boolean);
    const { discriminator, keepDiscriminatorProperty = false } = declared?.options ?? {};
    return {
      type: declared?.typeFunction?.(typeContext(type, name)),
      reflected,
      variants: discriminator && { ...discriminator, keepsProperty: keepDiscriminatorProperty },
      toPlain: transformOf(storages, type, name, TO_PLAIN),
      toClass: transformOf(storages, type, name, TO_CLASS),
    };
  };
  // A `@Type` that cannot be honoured is refused now, not once its field first has a value.
  for (const owner of isValue ? lineageOf(type) : []) {
    for (const storage of storages)
      storage._typeMetadatas.get(owner)?.forEach((_, name) => hintsFor(name));
  }
  return hintsFor;
}

/**
 * What `@Type`'s function is given. The class that it picks must not depend on the stored data, which
 * may be damaged, so any look at the object throws.
 */
function typeContext(type: Class, property: string): object {
  const refuse = (): never => {
    throw new SettingsError(
      'INVALID_DEFINITION',
      `${type.name}.${property} has a @Type that looks at the object, which is not supported. List the classes in the discriminator option of @Type, or use the codec option.`,
    );
  };
  const object = new Proxy(
    {},
    { get: refuse, has: refuse, ownKeys: refuse, getPrototypeOf: refuse },
  );
  return { property, object, newObject: object };
}

function transformOf(
  storages: Storage[],
  type: Class,
  key: string,
  direction: number,
): Transform | undefined {
  const steps = storages
    .flatMap((storage) => storage.findTransformMetadatas(type, key, direction))
    .filter(({ options }) => !options?.groups?.length);
  if (steps.length === 0) return undefined;
  return (start, owner = () => ({ [key]: start })) =>
    steps.reduce(
      (value, step) =>
        step.transformFn({
          value,
          key,
          get obj() {
            return owner();
          },
          type: direction,
          options: {},
        }),
      start,
    );
}

const exposures = new WeakMap<Class, Exposure>();

export function exposureOf(type: Class): Exposure {
  if (!exposures.has(type)) exposures.set(type, readExposure(type));
  return exposures.get(type)!;
}

function readExposure(type: Class): Exposure {
  const storages = storagesFor(type, true) as Storage[];
  const names = (list: 'getExposedProperties' | 'getExcludedProperties'): Set<string>[] =>
    [TO_CLASS, TO_PLAIN].map(
      (direction) => new Set(storages.flatMap((storage) => storage[list](type, direction))),
    );
  const [exposed, excluded] = [names('getExposedProperties'), names('getExcludedProperties')];
  const options = new Map(
    exposed
      .flatMap((set) => [...set])
      .map((name) => [
        name,
        storages.map((storage) => storage.findExposeMetadata(type, name)).find(Boolean)?.options,
      ]),
  );
  const isExposedOnly = storages.some((storage) => storage.getStrategy(type) === 'excludeAll');
  const passes = (direction: number) => (name: string) =>
    !excluded[direction]!.has(name) &&
    !options.get(name)?.groups?.length &&
    (!isExposedOnly || exposed[direction]!.has(name));
  return {
    exposed: new Map(Array.from(options, ([name, found]) => [name, found?.name || name])),
    isWritten: passes(TO_PLAIN),
    isRead: passes(TO_CLASS),
    mentions: (name) => options.has(name) || excluded.some((set) => set.has(name)),
  };
}
