/** Reads class-validator's rules, without loading that package. */
import type { Class, Kind } from '../kinds';

/** One class-validator decorator on a property. */
export interface Rule {
  readonly type: string;
  readonly name?: string;
  readonly target: unknown;
  readonly propertyName: string;
  readonly constraints?: readonly unknown[];
  readonly each: boolean;
  readonly constraintCls?: unknown;
  readonly message?: string | ((subject: Subject) => string);
  readonly validateIf?: Condition;
}

export type Condition = (owner: object, value: unknown) => unknown;

/** What class-validator tells a rule about the property that it checks. */
export interface Subject {
  readonly targetName: string | undefined;
  readonly property: string;
  readonly object: object;
  readonly value: unknown;
  readonly constraints: readonly unknown[] | undefined;
}

/** The code behind a rule. */
export interface Constraint {
  readonly name?: string;
  readonly async: boolean;
  readonly instance: {
    validate(value: unknown, subject: Subject): unknown;
    defaultMessage?(subject: Subject): string;
  };
}

interface Storage {
  getTargetValidationMetadatas(target: Class, schema: string, always: false, strict: false): Rule[];
  getTargetValidatorConstraints(constraint: unknown): Constraint[];
}

const KINDS = new Map<string, Kind>([
  ['isBoolean', 'boolean'],
  ['isInt', 'number'],
  ['isNumber', 'number'],
  ['min', 'number'],
  ['max', 'number'],
  ['isPositive', 'number'],
  ['isString', 'string'],
  ['isDate', 'Date'],
  ['isArray', 'array'],
]);

/** class-validator keeps its rules on the global object, so asking for them loads nothing. */
function storage(): Storage | undefined {
  return (globalThis as { classValidatorMetadataStorage?: Storage }).classValidatorMetadataStorage;
}

/**
 * The rules of a class by property, inherited ones included. A subclass's rule replaces only the
 * inherited rules of the same name.
 */
export function rulesOf(type: Class): Map<string, Rule[]> {
  const rules = new Map<string, Rule[]>();
  let prototype = storage() && (type.prototype as object | null);
  for (; prototype; prototype = Object.getPrototypeOf(prototype) as object | null) {
    if (!Object.hasOwn(prototype, 'constructor')) continue;
    const level = prototype.constructor as Class;
    const declared = storage()!
      .getTargetValidationMetadatas(level, '', false, false)
      .filter((rule) => rule.target === level)
      .filter((rule) => !rules.get(rule.propertyName)?.some((newer) => isSameRule(newer, rule)));
    for (const rule of declared) {
      rules.set(rule.propertyName, [...(rules.get(rule.propertyName) ?? []), rule]);
    }
  }
  return rules;
}

function isSameRule(a: Rule, b: Rule): boolean {
  return (a.name ?? a.constraintCls ?? a.type) === (b.name ?? b.constraintCls ?? b.type);
}

const constraints = new WeakMap<Rule, Constraint[]>();

/** Looked up once, since every assignment needs them. */
export function constraintsOf(rule: Rule): Constraint[] {
  if (!constraints.has(rule)) {
    constraints.set(rule, storage()!.getTargetValidatorConstraints(rule.constraintCls));
  }
  return constraints.get(rule)!;
}

export function isAsyncRule(rule: Rule): boolean {
  return constraintsOf(rule).some((constraint) => constraint.async);
}

/** `@IsOptional` or `@ValidateIf`: the setting may be without a value. */
export function isConditional(rules: readonly Rule[]): boolean {
  return rules.some(({ type }) => type === 'conditionalValidation');
}

/** The kind of value that the rules ask for, if they say. */
export function kindFromRules(rules: readonly Rule[]): Kind | undefined {
  return rules.map(({ name, each }) => (each ? undefined : KINDS.get(name ?? ''))).find(Boolean);
}
