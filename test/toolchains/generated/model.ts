// What constructing a chain may lead to, by the rules of docs/reference/compilers.md. An
// initializer only ever gives a default. A set that a person wrote is saved, except for the few
// that `readingsOf` names.
import type { Chain, Field, Level, Statement } from './chains';

/**
 * How a compiler emits a field. `defined` is a real field, and `assigned` is `this.x = 1` in the
 * constructor. The other two are told by a decorator's hook, and do not show what the compiler does
 * to the class's other fields: one ends in a definition, and one in an assignment.
 */
type Form = 'defined' | 'assigned' | 'defined by hook' | 'assigned by hook';

export type Emit = Record<'decorated' | 'undecorated', Form>;

function formOf({ isDecorated }: Field, emit: Emit) {
  return isDecorated ? emit.decorated : emit.undecorated;
}

type Values = Record<string, number>;

/** What fixtures/observe.cjs saw of one box. */
export interface Observation {
  /** Each write to the store, in order, as "name=value". */
  writes: string[];
  values: Values;
  defaults: Values;
  /** The settings for which `AMBIGUOUS_ASSIGNMENT` came. */
  reported: string[];
}

interface Outcome {
  writes: string[];
  stored: Values;
  defaults: Values;
  mustReport: string[];
}

type Reading = 'assignment' | 'default' | 'reported default';

export const ASSIGNED_OUTSIDE = 7;

const NEVER_INITIALIZERS = ['+=', '++', '??=', 'method', 'callback', 'function'];

class Model {
  outcomes: Outcome[];
  /** An initializer that may be taken for a hand-written set costs a warning, and nothing else. */
  readonly mayReport = new Set<string>();
  readonly #declared = new Set<string>();
  /** The settings that some class so far has defined as real fields. */
  readonly #defined = new Set<string>();

  constructor(stored: Values) {
    this.outcomes = [{ writes: [], stored, defaults: {}, mustReport: [] }];
  }

  construct(level: Level, emit: Emit) {
    level.fields.forEach((field, index) => {
      const { name, value, reads } = field;
      const wasRead = level.fields.slice(0, index + 1).some((other) => other.reads === name);
      const looksWritten = wasRead || this.#defined.has(name);
      if (formOf(field, emit) === 'assigned' && this.#declared.has(name) && looksWritten)
        this.mayReport.add(name);
      if (value === undefined) return;
      this.set(name, ['default'], (read) => value + (reads ? read(reads)! : 0));
    });
    for (const statement of level.statements) {
      const readings = this.#readingsOf(statement, level, emit);
      this.set(statement.name, readings, (read) => valueOf(statement, read(statement.name)));
    }
    for (const field of level.fields) {
      this.#declared.add(field.name);
      if (formOf(field, emit).startsWith('defined')) this.#defined.add(field.name);
    }
  }

  /** Follows each reading of a set. `compute` returns undefined if the set is not reached. */
  set(
    name: string,
    readings: Reading[],
    compute: (read: (name: string) => number | undefined) => number | undefined,
  ) {
    this.outcomes = this.outcomes.flatMap((before) => {
      const { writes, stored, defaults, mustReport } = before;
      const value = compute((one) => stored[one] ?? defaults[one]);
      if (value === undefined) return [before];
      return readings.map((reading) => {
        if (reading === 'assignment') {
          const write = stored[name] === value ? [] : [`${name}=${value}`];
          return { ...before, writes: [...writes, ...write], stored: { ...stored, [name]: value } };
        }
        const report = reading === 'default' ? [] : [name];
        const changed = { ...defaults, [name]: value };
        return { ...before, defaults: changed, mustReport: [...mustReport, ...report] };
      });
    });
  }

  #readingsOf(statement: Statement, level: Level, emit: Emit): Reading[] {
    const { kind, name } = statement;
    const own = level.fields.find((field) => field.name === name);
    const earlier = level.statements
      .slice(0, level.statements.indexOf(statement))
      .filter((other) => other.name === name)
      .map((other) => other.kind);
    const isFirst =
      own?.value === undefined &&
      !earlier.some((other) => ['plain', 'from itself', 'if on', '+=', '++'].includes(other));
    if (!isFirst || NEVER_INITIALIZERS.includes(kind)) return ['assignment'];

    // Could this very code have come from an initializer?
    const showsFields =
      emit.undecorated === 'defined' &&
      level.fields.some((field) => formOf(field, emit) === 'defined');
    if (own ? formOf(own, emit) !== 'assigned' : showsFields) return ['assignment'];

    const isPlain =
      kind === 'plain' && earlier.every((other) => /method|callback|function/.test(other));
    const looksGenerated = level.signature === '...arguments' && /plain|from itself/.test(kind);
    const isDefault = looksGenerated || (isPlain && !this.#defined.has(name));
    return ['assignment', 'reported default', ...(isDefault ? (['default'] as const) : [])];
  }
}

function valueOf({ kind, value }: Statement, present: number | undefined) {
  if (kind === 'if off' || kind === 'read') return undefined;
  if (kind === 'if unset' || kind === '??=') return present === undefined ? value : undefined;
  if (kind === 'from itself' || kind === '+=') return (present ?? 0) + value;
  return kind === '++' ? present! + 1 : value;
}

/** Undefined if the model allows what was seen; otherwise, what it does allow. */
export function objection(chain: Chain, emits: Emit[], stored: Values, seen: Observation) {
  const model = new Model(stored);
  chain.levels.forEach((level, depth) => model.construct(level, emits[depth]!));
  model.set(chain.assigned, ['assignment'], () => ASSIGNED_OUTSIDE);

  const areEqual = (a: Values, b: Values) => chain.names.every((name) => a[name] === b[name]);
  const fits = ({ writes, stored, defaults, mustReport }: Outcome) =>
    String(writes) === String(seen.writes) &&
    areEqual({ ...defaults, ...stored }, seen.values) &&
    areEqual(defaults, seen.defaults) &&
    mustReport.every((name) => seen.reported.includes(name)) &&
    seen.reported.every((name) => mustReport.includes(name) || model.mayReport.has(name));
  return model.outcomes.some(fits) ? undefined : model.outcomes;
}
