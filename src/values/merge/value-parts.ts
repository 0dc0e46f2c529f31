/** Follows a path into a value: a record, a Map, an instance or a list. Only a value's own data is in reach. */
import { setOwn } from '../../base/json';
import { ClassModel } from '../class-model';
import { classOf, type Kind, kindOf } from '../kinds';
import { unobserved } from '../observe';
import { fieldShapeOf, hasTransform, itemOf, type Shape } from '../shape';
import { ValueError } from '../value-error';
import type { Path } from './path';

/** In place of a part's new value. A field of an instance then gets that of a new instance. */
export const REMOVED = Symbol('removed');

/** A change inside a value. */
export interface PartChange {
  readonly steps: Path;
  /** Gives the new part, or `REMOVED`, for the shape that is expected there. It may be called more than once. */
  readonly make: (shape: Shape, old?: unknown) => unknown;
  /** Gives the key that a step means in `holder`, for steps that are not spelled as the keys are. */
  readonly keyFor?: (step: string | number, holder: object) => string;
}

/** A step cannot be followed. `path` leads to the value that it should lead into. */
export class PathError extends ValueError {
  constructor(path: Path, depth: number, why: string) {
    super(path.slice(0, depth), `${why}, so the step "${path[depth]}" cannot be followed`);
  }
}

type Holder = Record<string, unknown> & Map<unknown, unknown> & unknown[];

/** One step's place in its holder. */
interface Slot {
  readonly key: string | number;
  readonly shape: Shape;
  readonly has: boolean;
  readonly value: unknown;
}

/** Undefined for a missing entry. */
export function partAt(
  value: unknown,
  shape: Shape,
  path: Path,
): { readonly value: unknown } | undefined {
  let at = { value, shape, has: true };
  for (let depth = 0; depth < path.length; depth++) {
    if ((at.value ?? null) === null && !hasTransform(at.shape)) return undefined;
    at = slotIn(at.value as Holder, at.shape, path, depth);
  }
  return at.has ? at : undefined;
}

/** Makes the change inside `value`, with the entries that are missing on the way, and returns it. If it throws, nothing has changed. */
export function changePart(value: unknown, shape: Shape, change: PartChange, depth = 0): unknown {
  const { steps, make, keyFor } = change;
  if (depth === steps.length) return make(shape, value);
  const isMissing = (value ?? null) === null;
  const holder = (isMissing ? blankFor(shape, steps, depth) : value) as Holder;
  if (keyFor) change = { ...change, steps: steps.with(depth, keyFor(steps[depth]!, holder)) };
  const slot = slotIn(holder, shape, change.steps, depth);
  const part = changePart(slot.value, slot.shape, change, depth + 1);
  const kind = kindOf(unobserved(holder));
  if (part === REMOVED && (isMissing || !slot.has))
    return depth > 0 && isMissing ? UNTOUCHED : value;
  if (part === UNTOUCHED) return depth > 0 && isMissing ? UNTOUCHED : value;
  if (part === REMOVED) remove(holder, kind, slot.key);
  else if (kind === 'Map') holder.set(slot.key, part);
  else if (kind === 'object') setOwn(holder, slot.key as string, part);
  else if (kind === 'array' && (slot.key as number) > holder.length)
    throw new PathError(steps, depth, `is a list of ${holder.length}`);
  else if (!Reflect.set(holder, slot.key, part))
    throw new PathError(steps, depth, 'does not let that field be set');
  return holder;
}

/** A missing entry stays missing when something inside it is removed. */
const UNTOUCHED = Symbol('untouched');

function remove(holder: Holder, kind: Kind | undefined, key: string | number): void {
  if (kind === 'Map') return void holder.delete(key);
  if (kind === 'array') return void holder.splice(key as number, 1);
  const blank = kind === 'class' ? ClassModel.of(classOf(holder)!, []).create([]) : {};
  if (kind === 'class' && key in blank) holder[key as string] = blank[key];
  else delete holder[key as string];
}

function blankFor(shape: Shape, path: Path, depth: number): object {
  const { kind = 'object', type } = shape;
  if (type) return ClassModel.of(type, path).create(path);
  if (kind === 'object') return {};
  if (kind === 'Map' || kind === 'array') return kind === 'Map' ? new Map() : [];
  throw new PathError(path, depth, `is ${named(kind)}`);
}

function slotIn(holder: Holder, shape: Shape, path: Path, depth: number): Slot {
  if (hasTransform(shape))
    throw new PathError(
      path,
      depth,
      `is stored through its ${shape.isCodec ? 'codec' : '@Transform'}`,
    );
  const step = path[depth]!;
  const name = String(step);
  const kind = kindOf(unobserved(holder));
  switch (kind) {
    case 'object': {
      const has = Object.hasOwn(holder, name);
      if (!has && name.endsWith(']')) refuseBrackets(holder, path, depth);
      return {
        key: name,
        shape: fieldShapeOf(shape, name),
        has,
        value: has ? holder[name] : undefined,
      };
    }
    case 'class': {
      const model = ClassModel.of(classOf(holder)!, path);
      if (name.endsWith(']')) refuseBrackets(holder, path, depth);
      if (model.fieldOf(model.keyOf(name)) !== name)
        throw new PathError(path, depth, 'has no such stored field');
      const value = holder[name];
      return { key: name, shape: model.shapeOf(name, shape), has: value !== undefined, value };
    }
    case 'array': {
      if (!/^(0|[1-9]\d*)$/.test(name))
        throw new PathError(path, depth, 'is a list, whose items go by their positions');
      const key = Number(name);
      return { key, shape: itemOf(shape), has: key < holder.length, value: holder[key] };
    }
    case 'Map': {
      const key = keyIn(holder, step);
      return { key, shape: itemOf(shape), has: holder.has(key), value: holder.get(key) };
    }
    default:
      throw new PathError(path, depth, `is ${named(kind)}`);
  }
}

/** conf's spelling `hosts[0]` would otherwise be taken for a new key beside the list. */
function refuseBrackets(holder: Holder, path: Path, depth: number): void {
  const [, list, position] = /^(.*?)\[(\d+)](?:\[\d+])*$/.exec(String(path[depth])) ?? [];
  if (list !== undefined && Array.isArray(holder[list]))
    throw new PathError(path, depth, `has a list whose item is spelled "${list}.${position}"`);
}

/** Text cannot tell `1` from `'1'`, so the Map's own keys decide. */
function keyIn(map: Map<unknown, unknown>, step: string | number): string | number {
  if (typeof step === 'number' || map.has(step) || String(Number(step)) !== step) return step;
  return map.has(Number(step)) || typeof map.keys().next().value === 'number' ? Number(step) : step;
}

function named(kind: Kind | undefined): string {
  return kind === 'string' ? 'text' : `a ${kind ?? 'function'}`;
}
