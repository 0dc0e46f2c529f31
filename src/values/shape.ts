import 'reflect-metadata';
import {
  type Class,
  classOf,
  isCollection,
  type Kind,
  kindOf,
  kindOfType,
  MAX_NESTING,
} from './kinds';
import { type Hints, hintsOf } from './transformer';

/** What is expected at one place in a value. Built from code alone, never from stored data. */
export interface Shape extends Pick<Hints, 'variants' | 'toPlain' | 'toClass'> {
  /** Undefined if anything goes. */
  readonly kind?: Kind;
  /** The class, if `kind` is `class`. */
  readonly type?: Class;
  /** There is no default here, so `null` and `undefined` are as good as `kind`. */
  readonly isOptional?: boolean;
  /** Nothing says whether this is one value or a collection of such values. */
  readonly orItems?: boolean;
  readonly item?: Shape;
  /** What the default says about its fields. */
  readonly fields?: ReadonlyMap<string, Shape>;
}

export const ANY: Shape = { isOptional: true };

const simpleShapes = new Map<Kind, Shape>();

/**
 * The shape of a place whose default is `sample`.
 *
 * @param ruleKind What validation rules imply; the last resort.
 */
export function shapeOf(sample: unknown, hints: Hints, ruleKind?: Kind): Shape {
  return build(sample, hints, [], ruleKind);
}

/** The shape of the items of a collection, or of the fields of a record. */
export function itemOf(shape: Shape): Shape {
  return shape.orItems ? shape : (shape.item ?? ANY);
}

/** The kind wanted where a value of kind `found` stands. */
export function expectedKind(shape: Shape, found: Kind): Kind {
  if (found === 'undefined' || (found === 'null' && shape.isOptional)) return found;
  return shape.orItems && isCollection(found) ? found : (shape.kind ?? found);
}

function build(sample: unknown, hints: Hints, parents: unknown[], ruleKind?: Kind): Shape {
  const { toPlain, toClass, variants } = hints;
  const declared = shapeOfType(hints.type);
  const leaf = declared && { ...declared, variants, orItems: true };
  if (toPlain || toClass) {
    // The stored form is the transform's business.
    return { ...(leaf?.type && leaf), isOptional: true, toPlain, toClass };
  }

  // `Object` is what compilers emit for "unknown".
  const reflected =
    kindOfType(hints.reflected) === 'object' ? undefined : shapeOfType(hints.reflected);
  const isOptional = sample === undefined || sample === null;
  const kind = isOptional ? (reflected?.kind ?? ruleKind) : kindOf(sample);
  let shape: Shape;
  if (!declared) {
    if (kind === 'class') shape = isOptional ? reflected! : { kind, type: classOf(sample) };
    else if (kind === 'object' && reflected?.type) shape = reflected;
    else shape = kind ? simpleShape(kind) : ANY;
  } else if (isCollection(declared.kind) || declared.kind === 'object') {
    shape = declared;
  } else if (isCollection(kind) || (kind === 'object' && isRecord(sample, declared, reflected))) {
    shape = { kind, item: leaf };
  } else {
    shape = { ...leaf, orItems: kind === undefined };
  }

  if (isOptional) return { ...shape, isOptional };
  const hasFields = (kind === 'object' || kind === 'class') && !shape.item && !variants;
  // The encoder refuses a cycle or too deep a default, with a better message than we could give.
  if (!hasFields || parents.includes(sample) || parents.length > MAX_NESTING) return shape;
  const hintsFor = shape.type ? hintsOf(shape.type) : (): Hints => ({});
  const fields = Object.entries(sample).flatMap(([name, value]): [string, Shape][] =>
    value === undefined ? [] : [[name, build(value, hintsFor(name), [...parents, sample])]],
  );
  return { ...shape, fields: new Map(fields) };
}

/** Is a plain default a table of the declared type, and not a literal that stands for one value? */
function isRecord(sample: unknown, declared: Shape, reflected: Shape | undefined): boolean {
  if (!declared.type) return true;
  return !reflected && Object.values(sample ?? {}).every((item) => item instanceof declared.type!);
}

function shapeOfType(type: unknown): Shape | undefined {
  const kind = kindOfType(type);
  return kind === 'class' ? { kind, type: type as Class } : kind && simpleShape(kind);
}

function simpleShape(kind: Kind): Shape {
  if (!simpleShapes.has(kind)) simpleShapes.set(kind, { kind });
  return simpleShapes.get(kind)!;
}
