/** Applies class-validator's rules and Standard Schemas to a box's values. */
import { unobserved } from '../values/observe';
import { checkRules } from '../values/rules';
import { checkSchema, type SchemaVerdict } from '../values/schema';
import { variableOf } from './environment';
import { asyncRuleError, reasonsFor, refusal } from './messages';
import type { SettingsOptions } from './options';
import type { Content, Slot } from './slot';
import type { Slots } from './slots';

/** A new value for a slot. */
export interface Edit extends Content {
  readonly slot: Slot;
}

/** The reasons why each of `candidates` is refused, for those that are. */
export function brokenAmong(slots: Slots, candidates: readonly Slot[]): Map<Slot, string[]> {
  const hasRules = candidates.some(({ property }) => property.rules.length > 0);
  return collect(candidates, hasRules ? brokenRules(slots, candidates) : undefined);
}

/**
 * Throws unless the box would be valid with `edits` made. Rules can look at other properties, so
 * an edit is also refused if it would make the next start reject another setting.
 */
export function checkEdits(slots: Slots, edits: readonly Edit[], options: SettingsOptions): void {
  const { hasRules } = slots.definition;
  if (!hasRules && !edits.some(({ slot }) => slot.property.options.schema)) return;
  const edited = edits.map(({ slot }) => slot);
  const values = edited.map(({ value }) => value);
  let after: Map<string, string[]> | undefined;
  try {
    for (const { slot, value } of edits) slots.put(slot, value);
    if (hasRules) after = brokenRules(slots, edited);
    for (const [slot, reasons] of collect(edited, after)) {
      throw refusal(slot.property, unobserved(slot.value), reasons);
    }
  } finally {
    edited.forEach((slot, i) => slots.put(slot, values[i]));
  }

  const others = slots.all.filter(
    (slot) =>
      after?.has(slot.property.name) && (slot.source !== 'default' || isRequired(slot, options)),
  );
  const [first] = edits;
  if (!first || others.length === 0) return;
  const before = brokenRules(slots, edited);
  const harmed = others.find(({ property }) => !before.has(property.name));
  if (!harmed) return;
  const reasons = reasonsFor(harmed.property, harmed.value, after!.get(harmed.property.name)!);
  throw refusal(first.slot.property, unobserved(first.value), [
    ...reasons,
    `change ${harmed.property.name} first, or both in one updateSettings()`,
  ]);
}

/**
 * A setting without a value stops construction only if it says so with `@IsDefined`, or if the
 * environment can supply it. Any other could never be given its first value.
 */
export function isRequired({ property, value }: Slot, options: SettingsOptions): boolean {
  if (value !== undefined && value !== null) return false;
  const isDefined = property.rules.some((rule) => rule.type === 'isDefined');
  return isDefined || variableOf(property, options) !== undefined;
}

export function schemaVerdict({ property }: Slot, value: unknown): SchemaVerdict {
  const { schema } = property.options;
  if (!schema) return { reasons: [], output: value };
  const verdict = checkSchema(schema, unobserved(value));
  if (!verdict) throw asyncRuleError(property.label);
  return verdict;
}

function brokenRules(slots: Slots, suspects: readonly Slot[]): Map<string, string[]> {
  const broken = checkRules(slots.display.self);
  if (broken) return broken;
  const [only] = suspects.length === 1 ? suspects : [];
  throw asyncRuleError(only?.property.rules.length ? only.property.label : slots.definition.label);
}

function collect(candidates: readonly Slot[], rules?: Map<string, string[]>): Map<Slot, string[]> {
  const broken = new Map<Slot, string[]>();
  for (const slot of candidates) {
    const { property, value } = slot;
    const reasons = [...(rules?.get(property.name) ?? []), ...schemaVerdict(slot, value).reasons];
    if (reasons.length > 0) broken.set(slot, reasonsFor(property, value, reasons));
  }
  return broken;
}
