/** Merges what a class and its parents declare. */
import { SettingsError } from '../base/errors';
import type { Class } from '../values/kinds';
import { isAsyncRule, type Rule, rulesOf } from '../values/adapters/class-validator';
import { hintsOf } from '../values/adapters/class-transformer';
import { noteSettingsClass } from '../values/adapters/transformer-copies';
import type { SettingsOptions } from './box-options';
import { sourceNameOf } from './class-name';
import {
  baseClasses,
  classDeclarations,
  type Declaration,
  declarationsOf,
  definitionError,
  wrappers,
} from './declarations';
import type { PersistedOptions } from './persisted-options';
import { type Field, type Setting, settingsFrom } from './setting';

/** One class on the way from the base class down to the class that is constructed. */
export interface Level {
  readonly type: Class;
  readonly declarations: ReadonlyMap<string, Declaration>;
}

/** Everything about a settings class that is the same for all its boxes. */
export interface ClassSchema {
  /** Undefined for an anonymous class. */
  readonly name: string | undefined;
  /** The name for messages. */
  readonly label: string;
  /** Parents first. */
  readonly levels: readonly Level[];
  /** The class's own properties. Which of them are sections shows during construction. */
  readonly properties: readonly Setting[];
  readonly byField: ReadonlyMap<string, Setting>;
  /** The top-level keys that the class reads, earlier ones included. */
  readonly storedKeys: ReadonlySet<string>;
  /** From `@settings`. */
  readonly options: SettingsOptions;
}

const schemas = new WeakMap<object, ClassSchema>();
const NO_RULES: readonly Rule[] = [];
const appliedRules = new WeakSet<Declaration>();

export function schemaOf(type: object): ClassSchema {
  if (!schemas.has(type)) schemas.set(type, makeSchema(type as Class));
  return schemas.get(type)!;
}

function makeSchema(type: Class): ClassSchema {
  noteSettingsClass();
  const levels = levelsOf(type);
  const own = levels.findLast((level) => !wrappers.has(level.type))?.type ?? type;
  const name = sourceNameOf(classDeclarations.get(own)?.name ?? own.name);
  const label = name ?? 'The settings class';
  const properties = settingsFrom(fieldsOf(type, declaredIn(type, label), label), label);
  if (properties.length === 0) throw noSettings(label);

  // A subclass gets its parent's options, but never its domain: siblings would share their values.
  const options: SettingsOptions = {};
  for (const level of levels) {
    const given = { ...classDeclarations.get(level.type)?.options };
    if (level.type !== own) for (const key of ['domain', 'renamedFrom'] as const) delete given[key];
    Object.assign(options, given);
  }
  const byField = new Map(properties.map((property) => [property.field, property]));

  const storedKeys = properties[0]!.siblingKeys;
  return { name, label, levels, properties, byField, storedKeys, options };
}

/** Adds the rules and type hints that other packages' decorators have put on `type`. */
export function fieldsOf(
  type: Class,
  declared: ReadonlyMap<string, PersistedOptions>,
  label: string,
): Field[] {
  const allRules = rulesOf(type);
  const hintsFor = hintsOf(type);
  const fields: Field[] = [];
  declared.forEach((options, field) => {
    const rules = allRules.get(field) ?? NO_RULES;
    if (rules.some(isAsyncRule)) throw asyncRuleError(`${label}.${field}`);
    const hints = hintsFor(field);
    const type = options.type?.();
    fields.push({ field, options, rules, hints: type ? { ...hints, type } : hints });
  });
  return fields;
}

/** The options of each `@persisted` property of a box or section class, inherited ones included. */
export function declaredIn(type: Class, label: string): Map<string, PersistedOptions> {
  const levels = levelsOf(type);
  const base = Object.getPrototypeOf((levels[0]?.type ?? type).prototype) as object;
  const merged = new Map<string, PersistedOptions>();
  for (const { type, declarations } of levels) {
    const prototype = type.prototype as object;
    declarations.forEach((declaration) => {
      const { name, options } = declaration;
      if (name in base) {
        throw definitionError(
          `${label}.${name}`,
          `clashes with a member of ${base.constructor.name}. Rename the property; @persisted({ key: '${name}' }) keeps the stored key.`,
        );
      }
      merged.set(name, merged.has(name) ? { ...merged.get(name), ...options } : options);
      if (!options.rules || appliedRules.has(declaration)) return;
      options.rules.forEach((rule) => rule(prototype, name));
      appliedRules.add(declaration);
    });
    for (const name of Object.getOwnPropertyNames(prototype)) {
      if (!merged.has(name) || declarations.has(name)) continue;
      throw definitionError(
        `${label}.${name}`,
        `is a setting, but ${type.name} overrides it with a method, getter or accessor. Rename that, or add @persisted to the accessor.`,
      );
    }
  }
  return merged;
}

export function noSettings(label: string): SettingsError {
  return definitionError(
    label,
    'has no @persisted property, so it would save nothing. If it does have one, the compiler ' +
      'dropped the decorators: set "experimentalDecorators": true in the tsconfig.json that covers this file.',
  );
}

function levelsOf(type: Class): Level[] {
  if (baseClasses.has(type)) return [];
  const declarations = new Map<string, Declaration>();
  declarationsOf(type).forEach((one) => declarations.set(one.name, one));
  const parents = levelsOf(Object.getPrototypeOf(type.prototype).constructor);
  if (!wrappers.has(type)) return [...parents, { type, declarations }];
  // Standard decorators leave their metadata on the class that `@settings` returns.
  const wrapped = parents.pop()!;
  const own = new Map([...wrapped.declarations, ...declarations]);
  return [...parents, { type: wrapped.type, declarations: own }, { type, declarations: new Map() }];
}

export function asyncRuleError(label: string): SettingsError {
  return new SettingsError(
    'ASYNC_RULE',
    `${label} has an asynchronous rule or schema, which an assignment cannot wait for. ` +
      'Make it synchronous, or run that check yourself before you assign.',
  );
}
