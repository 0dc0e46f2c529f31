/**
 * Reads what class-transformer's decorators declare. Its own conversion is not used, because that
 * turns Sets into arrays and Maps into objects, and cannot tell a Date from a string.
 */
import type { Class } from './kinds';

/** `@Type`'s `discriminator`: the declared subclasses, and the field that names one of them. */
interface Variants {
  readonly property: string;
  readonly subTypes: readonly { name: string; value: Class }[];
  readonly keepsProperty: boolean;
}

/** `owner` gives the object that holds the value. Few transforms ask for it. */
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

interface Storage {
  findTypeMetadata(
    target: object,
    name: string,
  ):
    | {
        typeFunction?(options: object): unknown;
        options?: {
          discriminator?: Omit<Variants, 'keepsProperty'>;
          keepDiscriminatorProperty?: boolean;
        };
      }
    | undefined;
  findTransformMetadatas(
    target: object,
    name: string,
    direction: number,
  ): { transformFn(parameters: object): unknown }[];
  getStrategy(target: object): string;
  getExcludedProperties(target: object, direction: number): string[];
  getExposedMetadatas(target: object): { propertyName: string; options?: { name?: string } }[];
}

const TO_CLASS = 0;
const TO_PLAIN = 1;

/** A reader of the hints on the properties of `type`. */
export function hintsOf(type: Class): (name: string) => Hints {
  const storage = findStorage();
  const transform = (key: string, direction: number): Transform | undefined => {
    const steps = storage?.findTransformMetadatas(type, key, direction) ?? [];
    if (steps.length === 0) return undefined;
    return (start, owner) =>
      steps.reduce(
        (value, step) =>
          step.transformFn({ value, key, obj: owner?.(), type: direction, options: {} }),
        start,
      );
  };
  return (name) => {
    const { typeFunction, options } = storage?.findTypeMetadata(type, name) ?? {};
    const keepsProperty = options?.keepDiscriminatorProperty ?? false;
    return {
      type: typeFunction?.({ newObject: {}, object: {}, property: name }),
      reflected: Reflect.getMetadata('design:type', type.prototype as object, name),
      variants: options?.discriminator && { ...options.discriminator, keepsProperty },
      toPlain: transform(name, TO_PLAIN),
      toClass: transform(name, TO_CLASS),
    };
  };
}

export function exposureOf(type: Class): Exposure {
  const storage = findStorage();
  const exposed = storage?.getExposedMetadatas(type) ?? [];
  const excluded = new Set(storage?.getExcludedProperties(type, TO_PLAIN));
  const isExposed = (name: string): boolean => exposed.some((one) => one.propertyName === name);
  const isStored = (name: string): boolean =>
    !excluded.has(name) && (storage?.getStrategy(type) !== 'excludeAll' || isExposed(name));
  return {
    isWritten: isStored,
    isRead: isStored,
    mentions: (name) => excluded.has(name) || isExposed(name),
    exposed: new Map(
      exposed.map(({ propertyName: name, options }) => [name, options?.name ?? name]),
    ),
  };
}

let found: Storage | undefined;

/** The package's metadata, if the app has used one of its decorators. Loads nothing otherwise. */
function findStorage(): Storage | undefined {
  const isBundled = typeof module.filename !== 'string';
  // Under a module loader such as tsx there may be no cache to look in.
  const cache = isBundled ? undefined : (require.cache as object | undefined);
  if (found || (cache && !Object.keys(cache).some(isTransformerFile))) return found;
  /* eslint-disable @typescript-eslint/no-require-imports */
  try {
    found = ifUsed(require('class-transformer/cjs/storage'));
    // Some bundlers give the app this build of the package instead.
    if (isBundled) found ??= ifUsed(require('class-transformer/esm5/storage'));
  } catch {
    // Not installed, so not used.
  }
  /* eslint-enable @typescript-eslint/no-require-imports */
  return found;
}

function isTransformerFile(file: string): boolean {
  return file.includes('class-transformer');
}

function ifUsed({ defaultMetadataStorage: storage }: Record<string, Storage>): Storage | undefined {
  return Object.values(storage!).some((table: Map<unknown, unknown>) => table.size > 0)
    ? storage
    : undefined;
}
