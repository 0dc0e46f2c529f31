/** A variable or a dotted key may give one part of a value, which is laid over what the weaker sources make of it. */
import { checkSchema, type StandardSchema } from '../values/adapters/standard-schema';
import { isCollection, isObject, kindOf } from '../values/kinds';
import { startsWith } from '../values/merge/path';
import { partAt, PathError } from '../values/merge/value-parts';
import { hasTransform, type Shape, sharedShapeOf } from '../values/shape';
import { attempt, ValueError } from '../values/value-error';
import type { EncodedValue } from '../values/value-type';
import { type Offer, type TypedSetting, Unusable } from './offers';
import { asVariable } from './variable-names';

/** A setting, or the part of its value at `steps`. */
export interface Target extends TypedSetting {
  readonly steps?: readonly string[];
  /** The steps are spelled as in a variable. */
  readonly isVariable?: boolean;
  /** For the stand-in of a part: what the setting's schema says about it. */
  readonly schema?: StandardSchema;
}

type Read = (typed: Target, ...rest: Parameters<Offer['read']>) => EncodedValue;

export function mayHaveParts({ type: { shape } }: TypedSetting): boolean {
  return isCollection(shape.kind) || shape.kind === 'object' || shape.kind === 'class';
}

/** A part wins over the parts around it, and the items of a list are added in their order. */
export function strongestFirst<T extends { readonly steps: readonly string[] }>(parts: T[]): T[] {
  const keyOf = ({ steps }: T): string =>
    steps.map((step) => (/^\d+$/.test(step) ? step.padStart(10, '0') : step)).join('\0');
  return parts.sort((a, b) => (keyOf(a) < keyOf(b) ? 1 : -1));
}

/** An offer for `target`. For a part, `read` gets a stand-in for a setting of that part's type. */
export function offerFor(target: Target, about: Omit<Offer, 'read'>, read: Read): Offer {
  const { setting, type, steps } = target;
  if (!steps) return { ...about, read: (onFlaw, below) => read(target, onFlaw, below) };
  const standIn = { ...setting, parent: undefined, options: {} };
  const layOver: Offer['read'] = (onFlaw, below) => {
    const base = below();
    const walk = new Walk(target);
    const make = (declared: Shape, old?: unknown): unknown => {
      const schema = partSchema(target, base, walk.path);
      const readAs = (shape: Shape): EncodedValue => {
        const part = type.ofPart(shape, old, schema);
        return read({ setting: standIn, type: part, schema }, onFlaw, () => part.freshDefault());
      };
      const isOpen = !declared.kind && !hasTransform(declared);
      const usual = isOpen && (sharedShapeOf(walk.samples) ?? sharedShapeOf([old]));
      if (!usual) return readAs(declared).value;
      const asItIs = walk.isHint ? attempt(() => readAs(declared)) : undefined;
      return (asItIs ?? readAs({ ...usual, isOptional: true })).value;
    };
    try {
      return type.withPart(base, { steps, keyFor: walk.keyFor, make });
    } catch (error) {
      if (!(error instanceof PathError)) throw error;
      throw new Unusable(
        `${about.subject} cannot be used: ${error.describe(setting.name, false)}.`,
      );
    }
  };
  return { ...about, isPart: true, read: layOver };
}

/** Does the last of a variable's steps name a key that the setting's default or class has? */
export function namesKnownKey(target: Target): boolean {
  const { type, steps = [] } = target;
  const { keyFor, known } = new Walk(target);
  attempt(() => type.withPart(type.freshDefault(), { steps, keyFor, make: () => undefined }));
  return known[steps.length - 1] ?? false;
}

/** Finds the keys that the steps mean, and the values that show which type belongs there. */
class Walk {
  readonly path: string[] = [];
  /** For each step, whether its key was there already. */
  readonly known: boolean[] = [];
  /** What the default and the value have at `path`. For a new entry or an item, what they have beside it. */
  samples: unknown[];
  /** The samples are other fields' values. They only decide whether `80` is a number. */
  isHint = false;

  constructor(private readonly target: Target) {
    this.samples = [target.type.freshDefault().value];
  }

  readonly keyFor = (step: string | number, holder: object): string => {
    const entries = [...this.samples, holder].flatMap(entriesOf);
    const key = this.target.isVariable ? this.#match(String(step), entries) : String(step);
    const isList = Array.isArray(holder);
    const own = entries.filter(([name]) => isList || name === key);
    const shown = own.length > 0 || kindOf(holder) === 'class' ? own : entries;
    this.samples = shown.map(([, value]) => value).filter((value) => (value ?? null) !== null);
    this.isHint = own.length === 0 && !this.samples.some(isObject);
    // That the other fields are text says nothing of a new one.
    if (this.isHint && typeof this.samples[0] === 'string') this.samples = [];
    this.path.push(key);
    this.known.push(own.length > 0);
    return key;
  };

  #match(step: string, entries: readonly (readonly [string, unknown])[]): string {
    if (step === '') throw new ValueError([], 'has no key between two of its separators');
    const keys = [...new Set(entries.map(([key]) => key))];
    const upper = step.toUpperCase();
    const [key = step.toLowerCase(), rival] = keys.filter(
      (one) => one.toUpperCase() === upper || asVariable(one) === upper,
    );
    if (rival === undefined) return key;
    const reason = `could mean the key "${key}" or "${rival}". Give the object around them as JSON`;
    throw new ValueError([], reason);
  }
}

function entriesOf(value: unknown): (readonly [string, unknown])[] {
  if (kindOf(value) !== 'Map') return isObject(value) ? Object.entries(value) : [];
  return Array.from(value as Map<unknown, unknown>, ([key, one]) => [String(key), one]);
}

/** Judges a part in its place, by what the setting's schema has against that place. */
function partSchema(
  { setting, type }: Target,
  base: EncodedValue,
  steps: readonly string[],
): StandardSchema | undefined {
  const { schema } = setting.options;
  const validate: StandardSchema['~standard']['validate'] = (value) => {
    const whole = type.withPart(base, { steps, make: () => value });
    const { breaches = [], output } = checkSchema(schema!, whole.value) ?? {};
    const issues = breaches.filter(({ path }) => startsWith(path.map(String), steps));
    const made = breaches.length === 0 && attempt(() => partAt(output, type.shape, steps));
    return issues.length > 0 ? { issues } : made || { value };
  };
  return schema && { '~standard': { validate } };
}
