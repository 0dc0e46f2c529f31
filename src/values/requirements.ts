/** What a property's rules and `choices` say about the type of its value. */
import type { Kind } from './kinds';
import { isConditional, kindFromRules, type Rule } from './adapters/class-validator';

export interface TypeRequirements {
  /** The kind that the rules ask for. */
  readonly kind?: Kind;
  /** Values that are named one by one. Each is right as it is, whatever the default's kind. */
  readonly accepted?: readonly unknown[];
  /** Something will refuse a value of the wrong type, so a wrong reading cannot go unnoticed. */
  readonly checksType?: boolean;
  /** The same for the items of a collection, from rules with `each`. */
  readonly each?: TypeRequirements;
}

export const NO_REQUIREMENTS: TypeRequirements = {};

/** Rules that text, numbers and booleans pass alike. */
const FOR_ANY_TYPE = /^(isDefined|isNotEmpty|notEquals|isNotIn|(conditional|whitelist)Validation)$/;

/** @param isCollection The default is one, so `choices` lists what its items may be. */
export function requirementsOf(
  rules: readonly Rule[],
  choices?: readonly unknown[],
  isCollection = false,
): TypeRequirements {
  if (rules.length === 0 && !choices) return NO_REQUIREMENTS;
  const own = rules.filter((rule) => !rule.each);
  const each = rules.filter((rule) => rule.each).map((rule) => ({ ...rule, each: false }));
  const itemChoices = isCollection || each.length > 0 ? choices : undefined;
  const named = [...own.flatMap(namedValues), ...(itemChoices ? [] : (choices ?? []))];
  const accepted = isConditional(own) ? [...named, null] : named;
  return {
    kind: kindFromRules(own),
    accepted: accepted.length > 0 ? accepted : undefined,
    checksType: named.length > 0 || own.some(checksType),
    each: each.length > 0 || itemChoices ? requirementsOf(each, itemChoices) : undefined,
  };
}

function checksType({ type, name }: Rule): boolean {
  return !FOR_ANY_TYPE.test(type) && !FOR_ANY_TYPE.test(name ?? '');
}

/** The values that `@Equals`, `@IsIn` or `@IsEnum` allows. */
function namedValues({ name, constraints: [first] = [] }: Rule): unknown[] {
  if (name === 'equals') return [first];
  if (name === 'isIn') return Array.isArray(first) ? first : [];
  if (name !== 'isEnum') return [];
  // A numeric enum also maps each number back to its name.
  const members = Object.entries(Object(first) as object);
  return Array.isArray(first) ? first : members.filter(([key]) => isNaN(+key)).map(([, v]) => v);
}
