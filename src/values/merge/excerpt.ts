/**
 * A record's entries are stored and read each on its own. So a change by path can be worked out on a few
 * of them, and then costs a large record no more than a shallow copy.
 */
import { isJsonObject, type Json, setOwn } from '../../base/json';
import { hasTransform, type Shape } from '../shape';
import type { PartChange } from './value-parts';

export class Excerpt {
  /** @param others They are not changed, but reading would fill them in if they were left out. */
  private constructor(
    private readonly changed: readonly string[],
    private readonly others: readonly string[],
  ) {}

  /** Undefined unless each of `encodings` is that of a plain object, and no change can make it a tag. */
  static for(
    { shape, defaultJson }: { shape: Shape; defaultJson: Json },
    changes: readonly PartChange[],
    ...encodings: (Json | undefined)[]
  ): Excerpt | undefined {
    const changed = changes.map(({ steps }) => String(steps[0]));
    const isRecord =
      (shape.kind ?? 'object') === 'object' &&
      !hasTransform(shape) &&
      !changed.includes('$type') &&
      encodings.every((json) => isJsonObject(json) && !('$type' in json));
    if (!isRecord) return undefined;
    return new Excerpt(changed, isJsonObject(defaultJson) ? Object.keys(defaultJson) : []);
  }

  /** The entries of `record` that are in play. */
  of<T>(record: T): T {
    return withEntries({}, record, [...this.others, ...this.changed]) as T;
  }

  /** A copy of `record` that has the changed entries as `excerpt` has them. */
  into<T>(record: T, excerpt: T): T {
    return withEntries(copyOf(record as object), excerpt, this.changed) as T;
  }
}

function withEntries(target: object, source: unknown, keys: readonly string[]): object {
  const entries = source as Record<string, unknown>;
  for (const key of keys) {
    if (Object.hasOwn(entries, key)) setOwn(target, key, entries[key]);
    else Reflect.deleteProperty(target, key);
  }
  return target;
}

/** An object without a prototype starts as a hash table, which takes 1,000 keys in a third of a spread's time. */
function copyOf(record: object): object {
  const copy = Object.create(null) as Record<string, unknown>;
  for (const key of Object.keys(record)) copy[key] = (record as typeof copy)[key];
  return Object.setPrototypeOf(copy, Object.prototype) as object;
}
