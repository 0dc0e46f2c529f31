/** Everything about a settings class that is the same for all its instances. */
import type { Class } from '../../values/kinds';
import { isAsyncRule, kindFromRules, type Rule, rulesOf } from '../../values/rules';
import { type Shape, shapeOf } from '../../values/shape';
import { type Hints, hintsOf } from '../../values/transformer';
import { asyncRuleError } from '../messages';
import type { SettingsOptions } from '../options';
import { RESERVED_KEYS } from '../storage/version';
import { sourceNameOf } from './class-name';
import {
  classDeclarations,
  type Declaration,
  declarationsOf,
  definitionError,
  type PersistedOptions,
  wrappers,
} from './declarations';

export interface Property {
  readonly index: number;
  readonly name: string;
  /** `AppSettings.fontSize`, for messages. */
  readonly label: string;
  readonly key: string;
  /** `key`, then the earlier keys. */
  readonly keys: readonly string[];
  readonly options: PersistedOptions;
  readonly rules: readonly Rule[];
  readonly hints: Hints;
  /** What is expected as long as no initializer has given a default. */
  readonly shape: Shape;
}

/** One class on the way from `SettingsBox` down to the class that is constructed. */
interface Level {
  readonly type: Class;
  readonly declarations: ReadonlyMap<string, Declaration>;
}

export interface Definition {
  /** Undefined for an anonymous class. */
  readonly name: string | undefined;
  /** The name for messages. */
  readonly label: string;
  /** Parents first. */
  readonly levels: readonly Level[];
  readonly properties: readonly Property[];
  readonly byName: ReadonlyMap<string, Property>;
  /** Every key that a property reads. */
  readonly keys: ReadonlySet<string>;
  /** From `@settings`. */
  readonly options: SettingsOptions;
  readonly hasRules: boolean;
}

const definitions = new WeakMap<Class, Definition>();
const appliedRules = new WeakSet<Declaration>();

export function definitionOf(type: Class, base: Class): Definition {
  if (!definitions.has(type)) definitions.set(type, define(type, base));
  return definitions.get(type)!;
}

function define(type: Class, base: Class): Definition {
  const levels: Level[] = [];
  for (let at = type; at !== base; at = Object.getPrototypeOf(at.prototype).constructor as Class) {
    const declarations = new Map(declarationsOf(at).map((one) => [one.name, one]));
    levels.unshift({ type: at, declarations });
  }
  const own = levels.findLast((level) => !wrappers.has(level.type))?.type ?? type;
  const name = sourceNameOf(classDeclarations.get(own)?.name ?? own.name);
  const label = name ?? 'The settings class';

  const merged = mergeDeclarations(levels, base, label);
  if (merged.size === 0) {
    throw definitionError(
      label,
      'has no @persisted property, so it would save nothing. If it does have one, the compiler ' +
        'dropped the decorators: set "experimentalDecorators": true in the tsconfig.json that covers this file.',
    );
  }
  const rules = rulesOf(type);
  const hintsFor = hintsOf(type);
  const properties = [...merged].map(([name, options], index): Property => {
    const found = hintsFor(name);
    const hints = { ...found, type: options.type?.() ?? found.type };
    const own = rules.get(name) ?? [];
    const key = options.key ?? name;
    return {
      index,
      name,
      label: `${label}.${name}`,
      key,
      keys: [...new Set([key, ...(options.renamedFrom ?? [])])],
      options,
      rules: own,
      hints,
      shape: shapeOf(undefined, hints, kindFromRules(own)),
    };
  });
  const withAsyncRule = properties.find((property) => property.rules.some(isAsyncRule));
  if (withAsyncRule) throw asyncRuleError(withAsyncRule.label);

  // A subclass gets its parent's options, but never its domain: siblings would share their values.
  const options: SettingsOptions = {};
  for (const level of levels) {
    const { domain, ...inherited } = classDeclarations.get(level.type)?.options ?? {};
    Object.assign(options, inherited, level.type === own && domain && { domain });
  }
  return {
    name,
    label,
    levels,
    properties,
    byName: new Map(properties.map((property) => [property.name, property])),
    keys: claimKeys(properties),
    options,
    hasRules: properties.some((property) => property.rules.length > 0),
  };
}

function mergeDeclarations(
  levels: Level[],
  base: Class,
  label: string,
): Map<string, PersistedOptions> {
  const merged = new Map<string, PersistedOptions>();
  for (const { type, declarations } of levels) {
    const prototype = type.prototype as object;
    for (const declaration of declarations.values()) {
      const { name, options } = declaration;
      if (name in base.prototype) {
        throw definitionError(
          `${label}.${name}`,
          `clashes with a member of SettingsBox. Rename the property; @persisted({ key: '${name}' }) keeps the stored key.`,
        );
      }
      merged.set(name, { ...merged.get(name), ...options });
      if (!appliedRules.has(declaration)) options.rules?.forEach((rule) => rule(prototype, name));
      appliedRules.add(declaration);
    }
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

function claimKeys(properties: Property[]): Set<string> {
  const owners = new Map(RESERVED_KEYS.map((key) => [key, 'the file format']));
  for (const { keys, label } of properties) {
    for (const key of keys) {
      if (owners.has(key)) {
        throw definitionError(
          label,
          `uses the stored key "${key}", which belongs to ${owners.get(key)}. Give it another with @persisted({ key }).`,
        );
      }
      owners.set(key, label);
    }
  }
  return new Set(owners.keys());
}
