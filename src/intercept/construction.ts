/**
 * Tells a property's initializer, which gives the default and must never be stored, from an
 * assignment. It also notices the last initializer, so that the start-up checks can fail the `new`.
 *
 * Compilers emit an initializer in one of three ways:
 *
 * - Through the hooks of a standard decorator.
 * - As a field definition, which a Proxy sees in its `defineProperty` trap.
 * - As `this.a = 1` in the constructor, when `useDefineForClassFields` is off.
 *
 * In the first two the language says what is what. The third is the very operation of an assignment.
 * There the class is parsed, and each constructor that sets a property gets one turn to initialize
 * it: the first set that comes straight from that constructor. Such a set is stored only if its code
 * proves it to be an assignment. All other sets are assignments.
 */
import type { ClassSchema, Level } from '../schema/class-schema';
import { definitionError } from '../schema/declarations';
import type { Setting } from '../schema/setting';
import type { Callee } from '../base/stack';
import { canReadStack, isCalledBy, isRunning } from './call-stack';
import { ClassText } from './class-text';
import { type ConstructorCode, type FirstSet, parseClass } from './constructor-code';
import { readPlainConstructor } from './plain-constructor';

/** `unclear` is treated as an initializer, and the user is told. */
export type Verdict = 'initializer' | 'assignment' | 'unclear';

/** One class's chance to initialize one property. */
interface Turn {
  readonly level: number;
  /**
   * - `field`: by a field definition, or a standard decorator's hook.
   * - `probable field`: the same, but judged only from the words in the class's text.
   * - `set`: by a `this.name = ...` that the parser found.
   * - `any set`: by a set that the parser could neither find nor rule out.
   */
  readonly by: 'field' | 'probable field' | 'set' | 'any set';
  readonly set?: FirstSet;
}

/** For each property of a class, the turns that its constructors get, parents first. */
const plans = new WeakMap<ClassSchema, readonly (readonly Turn[])[]>();
/** The classes that have been parsed; undefined where the source is hidden. */
const parsed = new WeakMap<object, ConstructorCode | undefined>();

/** Follows one object through its construction. */
export class Construction {
  #plan: readonly (readonly Turn[])[];
  /** By property: the last level that has had its turn, and whether one has defined it as a field. */
  readonly #reached: number[];
  readonly #isDefined: boolean[] = [];
  /** By level: it has been seen to define a field, so it does not initialize by assigning. */
  readonly #definesFields: boolean[] = [];
  /** The first property that may still await an initializer. */
  #cursor = 0;
  #hasReturned = false;
  #lastRead: Setting | undefined;
  /** The latest set, if it was an initializer. */
  #lastInitializer: { readonly field: string; readonly level: number } | undefined;

  constructor(private readonly schema: ClassSchema) {
    this.#plan = plans.get(schema) ?? makePlan(schema);
    this.#reached = Array<number>(schema.properties.length).fill(-1);
  }

  /** Every initializer that can be foreseen has run. */
  get isInitialized(): boolean {
    const isAwaited = ({ level, by, set }: Turn): boolean =>
      level > this.#reached[this.#cursor]! &&
      (by === 'any set'
        ? !this.#hasReturned && !parsed.get(this.schema.levels[level]!.type)
        : !set?.isConditional);
    while (this.#plan[this.#cursor]?.some(isAwaited) === false) this.#cursor++;
    return this.#cursor === this.#plan.length;
  }

  /** The constructors have returned, or thrown. Only an initializer that is certain is awaited now. */
  noteReturn(): void {
    this.#hasReturned = true;
    this.#replan(this.schema.levels);
  }

  /**
   * Is one of the class's constructors on the call stack? Where the engine does not show its stack,
   * the answer is yes.
   */
  get isRunning(): boolean {
    return !canReadStack() || this.schema.levels.some(({ type }) => isRunning(type));
  }

  /** Notes a read. True as long as later reads of the property should be noted too. */
  noteRead(property: Setting): boolean {
    this.#lastRead = property;
    return this.#turnsLeft(property).length > 0;
  }

  /** A field definition or a decorator's hook. It is no initializer if the constructors have ended. */
  judgeDefinition(property: Setting, isRealField: boolean): Verdict {
    const { index, field } = property;
    const turn = this.#turnsLeft(property).find(isByField);
    if (!turn && !this.isRunning) return 'assignment';
    this.#isDefined[index] = isRealField;
    if (turn) {
      this.#reached[index] = turn.level;
      this.#definesFields[turn.level] ||=
        isRealField && provesDefining(this.schema.levels[turn.level]!, field);
    }
    return 'initializer';
  }

  /** @param setter The running setter, whose caller made the set. */
  judgeSet(property: Setting, setter: Callee): Verdict {
    const { levels, label } = this.schema;
    const wasRead = this.#lastRead === property;
    this.#lastRead = undefined;
    // A set before the field that a glance promised: the class may assign its fields after all.
    const unconfirmed = this.#turnsLeft(property).filter(({ by }) => by === 'probable field');
    if (unconfirmed.length > 0) this.#replan(unconfirmed.map(({ level }) => levels[level]!));

    const turns = this.#turnsLeft(property).filter(({ by }) => by !== 'field');
    if (turns.length > 0 && !canReadStack()) {
      throw definitionError(
        label,
        'assigns its fields in the constructor, and this engine shows no call stack by which to tell ' +
          'them from assignments. Set "useDefineForClassFields": true, or use standard decorators.',
      );
    }
    // A look at the stack is slow, and needless for the next of a row of literal initializers.
    const last = this.#lastInitializer;
    this.#lastInitializer = undefined;
    const turn =
      turns.find(({ level, set }) => level === last?.level && set?.follows === last.field) ??
      turns.find(({ level }) => isCalledBy(setter, levels[level]!.type, levels.length));
    if (!turn) return 'assignment';
    // This set may be the nested one, with the initializer still to come.
    if (turn.set?.earlierUses.has('nested set')) return 'unclear';
    this.#reached[property.index] = turn.level;
    const verdict = this.#weigh(property, turn, wasRead);
    if (verdict === 'initializer' && turn.set)
      this.#lastInitializer = { field: property.field, level: turn.level };
    return verdict;
  }

  /** What the first set that a constructor makes to `property` is. */
  #weigh({ index, field }: Setting, { level, set }: Turn, wasRead: boolean): Verdict {
    const { levels } = this.schema;
    const { type, declarations } = levels[level]!;
    const code = parsed.get(type);
    // Bun defines the fields without a decorator, and assigns those with one.
    const definesFields = this.#definesFields[level] || Boolean(code?.fields.size);
    if (definesFields && !declarations.has(field)) return 'assignment';
    const isHandWritten =
      set?.isCompound || set?.isConditional || set?.earlierUses.has('statement');
    if (code?.isGenerated && !isHandWritten) return 'initializer';
    // The parent defines its fields. This class may have been compiled apart, to assign them.
    const hasOtherMode = this.#isDefined[index];
    if (!set) return wasRead || hasOtherMode ? 'unclear' : 'initializer';

    const { isCompound, isConditional, earlierUses } = set;
    if (isCompound || earlierUses.has('statement')) return 'assignment';
    if (isConditional) return hasOtherMode || earlierUses.size > 0 ? 'assignment' : 'unclear';
    // `visits = this.visits + 1` makes sense as an initializer only if a parent has the property.
    const isInherited = levels.slice(0, level).some((one) => one.declarations.has(field));
    if (earlierUses.has('own value') && !isInherited) return 'assignment';
    const isPlain = earlierUses.size === 0 && (!hasOtherMode || declarations.has(field));
    return isPlain ? 'initializer' : 'unclear';
  }

  #replan(toParse: readonly Level[]): void {
    toParse.forEach(parse);
    this.#plan = makePlan(this.schema);
    this.#cursor = 0;
  }

  #turnsLeft({ index }: Setting): Turn[] {
    return this.#plan[index]!.filter(({ level }) => level > this.#reached[index]!);
  }
}

function isByField({ by }: Turn): boolean {
  return by === 'field' || by === 'probable field';
}

/** Babel defines decorated fields, and in loose mode assigns the others. */
function provesDefining({ declarations }: Level, field: string): boolean {
  const form = declarations.get(field)?.form;
  return form !== 'babel' && form !== 'accessor';
}

function makePlan(schema: ClassSchema): Turn[][] {
  const plan = schema.properties.map((): Turn[] => []);
  schema.levels.forEach((one, level) => {
    const text = ClassText.of(one.type);
    const hasHook = (field: string): boolean =>
      /field|accessor/.test(one.declarations.get(field)?.form ?? '');
    const isPlain = ({ field }: Setting): boolean =>
      one.declarations.has(field)
        ? hasHook(field) || text.shows(field)
        : !text.mayDefine(field) && !text.mayAssign(field);
    if (!schema.properties.every(isPlain)) parse(one);

    const code = parsed.get(one.type);
    for (const { field, index } of schema.properties) {
      const set = code?.sets.get(field);
      let by: Turn['by'] | undefined;
      if (hasHook(field) || code?.fields.has(field)) by = 'field';
      else if (!parsed.has(one.type))
        by = one.declarations.has(field) ? 'probable field' : undefined;
      else if (code?.helperFields.has(field)) by = 'probable field';
      else if (set) by = 'set';
      else if (!code || (code.hasUnclearSets && (text.mayAssign(field) || text.mayDefine(field))))
        by = 'any set';
      if (by) plan[index]!.push({ level, by, set });
    }
  });
  plans.set(schema, plan);
  return plan;
}

function parse({ type }: Level): void {
  const { source } = ClassText.of(type);
  if (parsed.has(type)) return;
  parsed.set(
    type,
    source === undefined ? undefined : (readPlainConstructor(source) ?? parseClass(source)),
  );
}
