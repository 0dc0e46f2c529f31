import { type TypeRequirements, requirementsOf, NO_REQUIREMENTS } from './requirements';
import {
  type Class,
  classOf,
  isCollection,
  isList,
  type Kind,
  kindOf,
  kindOfType,
  MAX_NESTING,
} from './kinds';
import { rulesOf } from './adapters/class-validator';
import { type Hints, hintsOf, type Variant } from './adapters/class-transformer';

/** What is expected at one place in a value. Built from code alone, never from stored data. */
export interface Shape extends Pick<Hints, 'variants' | 'toPlain' | 'toClass' | 'isCodec'> {
  /** Undefined if anything goes. */
  readonly kind?: Kind;
  /** The class, if `kind` is `class`. */
  readonly type?: Class;
  /** There is no default here, so `null` and `undefined` are as good as `kind`. */
  readonly isOptional?: boolean;
  /** Nothing says whether this is one value or a collection of such values. */
  readonly orItems?: boolean;
  /** Values that a rule or `choices` names, which are as good as `kind`. */
  readonly accepted?: readonly unknown[];
  /**
   * Only the default says that this is text, and it may be the word in `number | 'auto'`. A stored
   * number is then not taken for text.
   */
  readonly mayBeKeyword?: boolean;
  /** The shape of the items of a collection, or of the values of a record. */
  readonly item?: Shape;
  /**
   * For a list or a Set without `item`: what the default's items have in common. Items from outside
   * have to fit it. The program itself may mix types.
   */
  readonly usualItem?: Shape;
  /** What the default says about its fields. */
  readonly fields?: ReadonlyMap<string, Shape>;
}

export const ANY: Shape = { isOptional: true };

/** How far `sharedShapeOf` looks into values, which may hold themselves. */
const MAX_SHARED_DEPTH = 4;

const simpleShapes = new Map<Kind, Shape>();

const TEXT_OR_KEYWORD: Shape = { kind: 'string', mayBeKeyword: true };

/** The shape of a place whose default is `sample`. */
export function shapeOf(sample: unknown, hints: Hints, requirements = NO_REQUIREMENTS): Shape {
  return buildShape(sample, hints, requirements, []);
}

/** The shape of the items of a collection, or of the fields of a record. */
export function itemOf(shape: Shape): Shape {
  return shape.orItems ? withoutTransform(shape) : (shape.item ?? ANY);
}

/** The shape of the field `key` of a plain object or a record. */
export function fieldShapeOf(shape: Shape, key: string): Shape {
  return shape.fields?.get(key) ?? itemOf(shape);
}

/** What all of `samples` have in common. Undefined if they differ in kind, or are instances. */
export function sharedShapeOf(samples: readonly unknown[], depth = 0): Shape | undefined {
  const kind = kindOf(samples[0]);
  if (!kind || kind === 'class' || kind === 'null' || kind === 'undefined') return undefined;
  if (samples.some((sample) => kindOf(sample) !== kind)) return undefined;
  if (depth === MAX_SHARED_DEPTH || (kind !== 'object' && !isList(kind))) return simpleShape(kind);
  if (kind !== 'object') {
    const items = samples.flatMap((list) => [...(list as Iterable<unknown>)]);
    return { kind, usualItem: sharedShapeOf(items, depth + 1) };
  }
  const byName = new Map<string, unknown[]>();
  for (const [name, value] of samples.flatMap((sample) => Object.entries(sample as object))) {
    if (!byName.get(name)?.push(value)) byName.set(name, [value]);
  }
  const fields = new Map<string, Shape>();
  for (const [name, values] of byName) {
    const shape = sharedShapeOf(values, depth + 1);
    // An item need not have all fields, and there is no default to take a missing one from.
    if (shape) fields.set(name, { ...shape, isOptional: true });
  }
  return { kind, fields };
}

/** The subclass that `fields` name in the discriminator of `@Type`, if they name one. */
export function variantNamedIn(fields: Record<string, unknown>, shape: Shape): Variant | undefined {
  const { variants } = shape;
  return variants?.subTypes.find(({ name }) => name === fields[variants.property]);
}

/** Is `value` an array where one is expected, with nothing known about its items? */
export function isListOfAny(value: unknown, shape: Shape): boolean {
  return shape.kind === 'array' && itemOf(shape) === ANY && Array.isArray(value);
}

export function hasTransform(shape: Shape): boolean {
  return shape.toPlain !== undefined || shape.toClass !== undefined;
}

export function withoutTransform(shape: Shape): Shape {
  if (!hasTransform(shape)) return shape;
  return shape.kind ? { ...shape, toPlain: undefined, toClass: undefined } : ANY;
}

/** The kind that `value` has to be. That is its own kind, `found`, if `shape` takes it as it is. */
export function expectedKind(shape: Shape, found: Kind, value: unknown): Kind {
  if (found === shape.kind || found === 'undefined') return found;
  if ((found === 'null' && shape.isOptional) || shape.accepted?.includes(value)) return found;
  return shape.orItems && isCollection(found) ? found : (shape.kind ?? found);
}

/** @param parents The objects of the default that lead to `sample`. */
function buildShape(
  sample: unknown,
  hints: Hints,
  requirements: TypeRequirements,
  parents: unknown[],
): Shape {
  const { toPlain, toClass, isCodec, variants } = hints;
  const declared = shapeOfType(hints.type);
  // `@Type` and the `type` option do not say whether they mean the value or its items.
  const valueOrItems = declared && { ...declared, variants, orItems: true };
  // A transform decides the stored form, about which the default and the rules then say nothing.
  if (toPlain || toClass) return { ...valueOrItems, isOptional: true, toPlain, toClass, isCodec };

  // `Object` is what compilers emit for "unknown".
  const reflected =
    kindOfType(hints.reflected) === 'object' ? undefined : shapeOfType(hints.reflected);
  const isOptional = sample === undefined || sample === null;
  const kind = isOptional ? (reflected?.kind ?? requirements.kind) : kindOf(sample);
  let shape: Shape;
  if (!declared) {
    if (kind === 'class') shape = isOptional ? reflected! : { kind, type: classOf(sample) };
    else if (kind === 'object' && reflected?.type) shape = reflected;
    else if (isWord(sample) && !reflected && !requirements.checksType) shape = TEXT_OR_KEYWORD;
    else shape = kind ? simpleShape(kind) : ANY;
  } else if (isCollection(declared.kind) || declared.kind === 'object') {
    shape = declared;
  } else if (isCollection(kind) || (kind === 'object' && isRecord(sample, declared, reflected))) {
    shape = { kind, item: valueOrItems };
  } else {
    shape = { ...valueOrItems, orItems: kind === undefined };
  }

  if (requirements !== NO_REQUIREMENTS) shape = withRequirements(shape, requirements);
  if (isOptional) return shape === ANY ? shape : { ...shape, isOptional };
  const usual = isList(kind) && !shape.item && sharedShapeOf([...(sample as Iterable<unknown>)]);
  if (usual) return { ...shape, usualItem: withRequirements(usual, requirements.each ?? {}) };
  const hasFields = (kind === 'object' || kind === 'class') && !shape.item && !variants;
  // The encoder refuses a cycle or too deep a default, with a better message than we could give.
  if (!hasFields || parents.includes(sample) || parents.length > MAX_NESTING) return shape;
  return { ...shape, fields: fieldShapes(sample, shape.type, [...parents, sample]) };
}

/** The shapes of the fields that `sample`, a plain object or an instance of `type`, has values for. */
function fieldShapes(sample: object, type: Class | undefined, parents: unknown[]): Shape['fields'] {
  const hintsFor = type ? hintsOf(type, true) : (): Hints => ({});
  const requirementsFor = type
    ? fieldRequirementsOf(type)
    : (): TypeRequirements => NO_REQUIREMENTS;
  const fields = new Map<string, Shape>();
  for (const [name, value] of Object.entries(sample)) {
    if (value === undefined) continue;
    fields.set(name, buildShape(value, hintsFor(name), requirementsFor(name), parents));
  }
  return fields;
}

/**
 * What the rules of a class say about each field. They run only under `@ValidateNested`, so they
 * may accept a value here, but do not decide its kind.
 */
export function fieldRequirementsOf(type: Class): (name: string) => TypeRequirements {
  const rules = rulesOf(type);
  return (name) => {
    if (!rules.has(name)) return NO_REQUIREMENTS;
    const { accepted, checksType } = requirementsOf(rules.get(name)!);
    return { accepted, checksType };
  };
}

function withRequirements(shape: Shape, { accepted, each }: TypeRequirements): Shape {
  if (!isCollection(shape.kind) || !each) return accepted ? { ...shape, accepted } : shape;
  const item = shape.item ?? (each.kind && simpleShape(each.kind));
  return { ...shape, accepted, item: item && withRequirements(item, each) };
}

function isWord(sample: unknown): boolean {
  return typeof sample === 'string' && /[a-z]/i.test(sample);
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
