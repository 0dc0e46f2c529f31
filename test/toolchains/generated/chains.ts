// Makes up chains of settings classes, as plain data. Every value is a number that no other place
// in the chain uses, so that a wrong one shows where it came from.

/** Some are a minifier's favourite names, and some occur in the misleading text around them. */
const NAMES = ['size', 'count', 'e', 't', 'args', '$id'];

export const MAX_DEPTH = 4;

export interface Field {
  name: string;
  isDecorated: boolean;
  /** Undefined for a field without an initializer. */
  value?: number;
  /** The setting whose value the initializer adds to its own. */
  reads?: string;
}

/** source.ts shows the code of each. */
const STATEMENTS = [
  ...['plain', 'plain', 'plain', 'from itself', 'if on', 'if off', 'if unset', 'read'],
  ...['+=', '++', '??=', 'method', 'callback', 'function'],
] as const;

export interface Statement {
  kind: (typeof STATEMENTS)[number];
  name: string;
  value: number;
}

export interface Level {
  isMixin: boolean;
  hasSettings: boolean;
  fields: Field[];
  /** How the constructor hands its arguments on. Undefined if none is written. */
  signature?: 'options' | '...args' | '...arguments';
  statements: Statement[];
  /** Picks the misleading text, and the members that are no settings. */
  noise: number[];
}

export interface Chain {
  levels: Level[];
  names: string[];
  /** The setting that the statement after `new` assigns. */
  assigned: string;
}

export class Random {
  constructor(private state: number) {}

  below(limit: number) {
    this.state = (Math.imul(this.state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * limit);
  }

  oneIn(count: number) {
    return this.below(count) === 0;
  }

  pick<T>(items: readonly T[]) {
    return items[this.below(items.length)]!;
  }

  list<T>(length: number, make: () => T) {
    return Array.from({ length }, make);
  }
}

export function makeChain(random: Random): Chain {
  const names: string[] = [];
  /** The settings that are sure to hold a number, so that one can be added to them. */
  const numbers: string[] = [];
  let last = 0;
  const nextValue = () => (last += 1000);

  function makeField(name: string): Field {
    const isNew = !names.includes(name);
    if (isNew) names.push(name);
    if (isNew && random.oneIn(4)) return { name, isDecorated: true };
    const reads = numbers.length > 0 && random.oneIn(4) ? random.pick(numbers) : undefined;
    numbers.push(name);
    return { name, isDecorated: isNew || random.oneIn(2), value: nextValue(), reads };
  }

  function makeStatement(): Statement {
    const [kind, name] = [random.pick(STATEMENTS), random.pick(names)];
    const needsNumber = kind === '+=' || kind === '++';
    return {
      kind: needsNumber && !numbers.includes(name) ? '??=' : kind,
      name,
      value: nextValue(),
    };
  }

  function makeLevel(): Level {
    const count = random.below(3) + (names.length === 0 ? 1 : 0);
    const fields = [...new Set(random.list(count, () => random.pick(NAMES)))].map(makeField);
    const signature = random.oneIn(3)
      ? undefined
      : random.pick(['options', 'options', '...args', '...args', '...arguments'] as const);
    return {
      isMixin: random.oneIn(3),
      hasSettings: random.oneIn(3),
      fields,
      signature,
      statements: signature ? random.list(random.below(4), makeStatement) : [],
      noise: random.list(12, () => random.below(1000)),
    };
  }

  const levels = random.list(1 + random.below(MAX_DEPTH), makeLevel);
  return { levels, names, assigned: random.pick(names) };
}
