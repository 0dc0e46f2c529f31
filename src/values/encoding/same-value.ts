/** Decides whether a value that went through the app's own code has come back as it was. */
import { classOf, isSameClass, kindOf, MAX_NESTING } from '../kinds';
import { unobserved } from '../observe';
import { exposureOf } from '../adapters/class-transformer';

type Fields = Record<string, unknown>;

export function sameValue(assigned: unknown, restored: unknown, depth = 0): boolean {
  const [a, b] = [unobserved(assigned), restored];
  // No data is nested that deep, so this is a cycle inside an object of another library.
  if (Object.is(a, b) || depth > MAX_NESTING) return true;
  const kind = kindOf(a);
  const same = (x: unknown, y: unknown): boolean => sameValue(x, y, depth + 1);
  const sameFields = (names: string[]): boolean =>
    names.every((name) => same((a as Fields)[name], (b as Fields)[name]));
  // A literal that stands in an instance's place comes back as an instance.
  if (kind === 'object' && kindOf(b) === 'class') return sameFields(Object.keys(a as object));
  if (kind !== kindOf(b)) return false;
  switch (kind) {
    case 'Date':
      return Object.is(Number(a), Number(b));
    case 'URL':
    case 'RegExp':
      return String(a) === String(b);
    case 'Buffer':
    case 'Uint8Array':
      return Buffer.compare(a as Uint8Array, b as Uint8Array) === 0;
    case 'array':
    case 'Set':
    case 'Map': {
      const [left, right] = [[...(a as Iterable<unknown>)], [...(b as Iterable<unknown>)]];
      return left.length === right.length && left.every((item, i) => same(item, right[i]));
    }
    case 'object':
      return sameFields(Object.keys({ ...(a as object), ...(b as object) }));
    case 'class': {
      const type = classOf(a as object);
      if (!type || !isSameClass(type, classOf(b as object))) return false;
      const summary = summaryOf(a as object);
      if (summary !== undefined) return same(summary, summaryOf(b as object));
      const names = Object.keys({ ...(a as object), ...(b as object) });
      return sameFields(names.filter(exposureOf(type).isWritten));
    }
    default:
      // Functions are code, not data.
      return kind === undefined;
  }
}

/**
 * What an instance itself says that its value is. The fields of other libraries' classes are no
 * guide, since they hold caches and may be private.
 */
function summaryOf(instance: object): unknown {
  const { valueOf, toJSON, toString } = instance as Record<string, (() => unknown) | undefined>;
  const primitive = valueOf?.call(instance);
  if (primitive !== instance && primitive !== undefined) return primitive;
  if (toJSON) return toJSON.call(instance);
  if (Symbol.iterator in instance) return [...(instance as Iterable<unknown>)];
  return Object.keys(instance).length === 0 ? toString?.call(instance) : undefined;
}
