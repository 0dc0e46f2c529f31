/** The bridge to class-validator, which is loaded only for a class that has rules. */
import { missingPackage } from '../errors';
import type { Class, Kind } from './kinds';

/** One class-validator decorator on a property. */
export interface Rule {
  readonly type: string;
  readonly name?: string;
  readonly propertyName: string;
  readonly constraints?: readonly unknown[];
  readonly each: boolean;
  readonly constraintCls?: unknown;
}

interface Storage {
  getTargetValidationMetadatas(target: Class, schema: string, always: false, strict: false): Rule[];
  getTargetValidatorConstraints(constraint: unknown): { async: boolean }[];
}

interface Failure {
  readonly property: string;
  readonly constraints?: Record<string, string>;
  readonly children?: Failure[];
}

interface Executor {
  readonly awaitingPromises: Promise<unknown>[];
  execute(object: object, schema: undefined, failures: Failure[]): void;
}

type ExecutorClass = new (validator: undefined, options: object) => Executor;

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

/** The rules of a class by property, inherited ones included. */
export function rulesOf(type: Class): Map<string, Rule[]> {
  const rules = new Map<string, Rule[]>();
  for (const rule of storage()?.getTargetValidationMetadatas(type, '', false, false) ?? []) {
    rules.set(rule.propertyName, [...(rules.get(rule.propertyName) ?? []), rule]);
  }
  return rules;
}

export function isAsyncRule({ constraintCls }: Rule): boolean {
  return storage()!
    .getTargetValidatorConstraints(constraintCls)
    .some((constraint) => constraint.async);
}

/** `@IsOptional` or `@ValidateIf`: the setting may be without a value. */
export function isConditional(rules: readonly Rule[]): boolean {
  return rules.some(({ type }) => type === 'conditionalValidation');
}

/** The kind of value that the rules ask for, if they say. */
export function kindFromRules(rules: readonly Rule[]): Kind | undefined {
  return rules.map(({ name, each }) => (each ? undefined : KINDS.get(name ?? ''))).find(Boolean);
}

let executorClass: ExecutorClass | undefined;

/** The messages of the broken rules by property. Undefined if a rule is asynchronous. */
export function checkRules(object: object): Map<string, string[]> | undefined {
  const executor = new (executorClass ??= loadExecutor())(undefined, {
    forbidUnknownValues: false,
    validationError: { target: false, value: false },
  });
  const failures: Failure[] = [];
  executor.execute(object, undefined, failures);
  for (const promise of executor.awaitingPromises) promise.catch(() => {});
  if (executor.awaitingPromises.length > 0) return undefined;

  const broken = new Map<string, string[]>();
  for (const failure of failures) {
    const reasons = reasonsOf(failure, []);
    if (reasons.length > 0) broken.set(failure.property, reasons);
  }
  return broken;
}

function reasonsOf(
  { property, constraints = {}, children = [] }: Failure,
  parents: string[],
): string[] {
  const prefix = parents.length > 0 ? `${parents.join('.')}: ` : '';
  return [
    ...Object.entries(constraints).map(
      ([rule, text]) => prefix + (text || `${property} breaks the rule ${rule}`),
    ),
    ...children.flatMap((child) => reasonsOf(child, [...parents, property])),
  ];
}

/** The engine behind `validateSync`, which itself would skip asynchronous rules without a word. */
function loadExecutor(): ExecutorClass {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return require('class-validator/cjs/validation/ValidationExecutor').ValidationExecutor;
  } catch (cause) {
    throw missingPackage('A settings class with rules', 'class-validator', cause);
  }
}
