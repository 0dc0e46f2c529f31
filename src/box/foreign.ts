/** Values from outside the program: a page, a renderer, a shell. The compiler has checked none. */
import { SettingsValidationError } from '../errors';
import type { Json } from '../json';
import { isConditional } from '../values/rules';
import { tag, tagOf } from '../values/tags';
import { ValueError } from '../values/value-error';
import { jsonFromText } from './environment';
import { choicesOf } from './inspect';
import type { Slot } from './slot';

/** The value that `json` stands for. Another kind than the default's passes only if declared. */
export function foreignValue(slot: Slot, json: Json): unknown {
  const { name, label, options, rules } = slot.property;
  try {
    // A password field has only text to give, whatever the secret's type.
    const isTyped = options.secret && typeof json === 'string';
    return slot.decode(isTyped ? jsonFromText(json, slot.shape) : json, true).value;
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    const isEmpty = json === null || tagOf(json)?.name === 'Undefined';
    const isDeclared =
      (isEmpty && isConditional(rules)) ||
      choicesOf(slot)?.some((choice) => choice.value === json) ||
      options.schema !== undefined;
    const value = isDeclared ? anyValue(slot, json) : undefined;
    if (value) return value.value;
    const reason = error.describe(name, options.secret ?? false);
    throw new SettingsValidationError('INVALID_VALUE', `${label} was not saved: ${reason}.`, {
      setting: name,
      reasons: [reason],
    });
  }
}

function anyValue(slot: Slot, json: Json): { value: unknown } | undefined {
  try {
    return slot.decode(tagOf(json)?.name === 'Exact' ? json : tag('Exact', json));
  } catch {
    return undefined;
  }
}
