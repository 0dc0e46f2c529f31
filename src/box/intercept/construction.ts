/**
 * Tells a property's initializer from an assignment, and notices the last initializer.
 *
 * An initializer gives the default and must never be stored. Compilers emit it in three ways:
 *
 * - Through the hooks of a standard decorator. Nothing to guess.
 * - As a field definition, which a Proxy sees in its `defineProperty` trap.
 * - As `this.a = 1` in the constructor (`useDefineForClassFields` off). That is the very operation
 *   of `new Box().a = 1`, and "the first set is the default" would lose that line for a property
 *   without an initializer. Only the caller differs, so we look at the stack: a set is an
 *   initializer if it comes straight from one of this object's own constructors, is the first to
 *   that property from that class, and does not follow a read there (`this.launches += 1`).
 *
 * Constructors are known by their place in the source, since minifiers reuse names. Once a stack
 * shows none of them, construction is over and no stack is taken again.
 */
import type { Definition, Property } from '../declare/definition';
import { type ClassSource, readClassSource } from './class-source';

/** The function whose caller is of interest. */
export type Callee = CallableFunction | NewableFunction;

interface Plan {
  readonly sources: readonly ClassSource[];
  /** By property: the levels that are expected to set it up. */
  readonly expected: readonly (readonly number[])[];
  /** Levels by the place of their constructor. */
  readonly constructors: ReadonlyMap<string, number>;
  /** Some source is hidden, so the last initializer cannot be foreseen. */
  readonly isBlind: boolean;
}

const plans = new WeakMap<Definition, Plan>();

/** Follows one object through its construction. */
export class Construction {
  readonly #plan: Plan;
  /** By property: the last level that set it up or assigned it. */
  readonly #reached: number[];
  /** By property: the level whose constructor read it last. */
  readonly #readAt = new Map<number, number>();
  /** Properties whose initializer was a definition: for these, a set is an assignment. */
  readonly #defined = new Set<number>();
  #awaited: number;
  #isOver = false;

  /** @param base The base class, whose constructor is running. */
  constructor(
    private readonly definition: Definition,
    base: Callee,
  ) {
    if (!plans.has(definition)) plans.set(definition, makePlan(definition, base));
    this.#plan = plans.get(definition)!;
    this.#reached = definition.properties.map(() => -1);
    this.#awaited = this.#plan.expected.filter((levels) => levels.length > 0).length;
  }

  get sources(): readonly ClassSource[] {
    return this.#plan.sources;
  }

  /** Every foreseen initializer has run. */
  get isInitialized(): boolean {
    return this.#awaited === 0 && !this.#plan.isBlind;
  }

  /** A call has come from outside the constructors. */
  get isOver(): boolean {
    return this.#isOver;
  }

  /** Notes a read of `property`, or any other use of the object. */
  used(callee: Callee, property?: Property): void {
    const { running } = this.#look(callee);
    if (property && running !== undefined) this.#readAt.set(property.index, running);
  }

  /** Notes a field definition, or a decorator's hook. False if it came from outside. */
  defined(property: Property, callee: Callee, isByAssignment = false): boolean {
    const { index } = property;
    const level = this.#plan.expected[index]!.find((other) => other > this.#reached[index]!);
    if (level !== undefined) this.#reach(index, level);
    else this.#look(callee);
    if (!isByAssignment) this.#defined.add(index);
    return !this.#isOver;
  }

  /** Notes a set, and says whether it is an initializer. */
  assigned(property: Property, callee: Callee): boolean {
    const { index, name } = property;
    const { caller } = this.#look(callee);
    if (caller === undefined || caller <= this.#reached[index]!) return false;
    this.#reach(index, caller);
    if (this.#readAt.get(index) === caller) return false;
    // A subclass may still assign its fields where its parent defines them: in Babel's loose mode,
    // or when compiled apart, which shows in a constructor that the compiler wrote.
    return (
      !this.#defined.has(index) ||
      /super\(\.\.\.\w+\)/.test(this.#plan.sources[caller]!.text) ||
      this.definition.levels.some((level) => level.declarations.get(name)?.form === 'babel')
    );
  }

  #reach(index: number, level: number): void {
    const last = this.#plan.expected[index]!.at(-1) ?? -1;
    if (this.#reached[index]! < last && level >= last) this.#awaited--;
    this.#reached[index] = level;
  }

  /** The level of the innermost own constructor on the stack, and whether it called `callee`. */
  #look(callee: Callee): { running?: number; caller?: number } {
    const frames = stackBelow(callee, 200);
    for (const [depth, frame] of frames.entries()) {
      const level = frame.isConstructor() ? this.#plan.constructors.get(placeOf(frame)) : undefined;
      if (level !== undefined) return { running: level, caller: depth === 0 ? level : undefined };
    }
    this.#isOver = true;
    return {};
  }
}

function makePlan({ levels, properties }: Definition, base: Callee): Plan {
  const sources = levels.map(({ type }) => readClassSource(type));
  const expected = properties.map(({ name }) =>
    levels.flatMap(({ declarations }, level) => {
      const hasHook = ['field', 'accessor'].includes(declarations.get(name)?.form ?? '');
      return hasHook || sources[level]!.initialized.has(name) ? [level] : [];
    }),
  );

  // Below the base constructor stand the levels' constructors, in order. V8 may leave out those
  // that the source does not spell out, and gives the others no position but their own start.
  const frames = stackBelow(base, levels.length * 4).filter((frame) => frame.isConstructor());
  const constructors = new Map<string, number>();
  levels.forEach(({ type }, level) => {
    const { text, hasConstructor } = sources[level]!;
    const [frame] = frames;
    if (!frame) return;
    const isImplicit =
      frame.getLineNumber() === frame.getEnclosingLineNumber() &&
      frame.getColumnNumber() === frame.getEnclosingColumnNumber();
    const isMatch = text ? hasConstructor || isImplicit : frame.getFunctionName() === type.name;
    if (isMatch) constructors.set(placeOf(frames.shift()!), level);
  });
  return { sources, expected, constructors, isBlind: sources.some(({ text }) => text === '') };
}

function placeOf(frame: NodeJS.CallSite): string {
  return `${frame.getFileName()}:${frame.getEnclosingLineNumber()}:${frame.getEnclosingColumnNumber()}`;
}

function stackBelow(callee: Callee, limit: number): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.prepareStackTrace = (_, frames): NodeJS.CallSite[] => frames;
    Error.stackTraceLimit = limit;
    const holder = { stack: [] as NodeJS.CallSite[] };
    Error.captureStackTrace(holder, callee);
    return holder.stack;
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}
