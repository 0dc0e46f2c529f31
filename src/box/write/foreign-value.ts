/** Values from outside the program: a page, a renderer, a shell. The compiler has checked none. */
import { SettingsValidationError } from '../../base/errors';
import type { Json } from '../../base/json';
import { isConditional } from '../../values/adapters/class-validator';
import { tag, tagOf } from '../../values/encoding/tags';
import { ValueError } from '../../values/value-error';
import { choicesOf } from '../../describe/report';
import type { SettingState } from '../tree';

/** The value that `json` stands for. Another kind than the default's passes only if declared. */
export function foreignValue(state: SettingState, json: Json): unknown {
  const { name, label, options, rules } = state.setting;
  try {
    // A password field has only text to give, whatever the secret's type.
    const isTyped = options.secret && typeof json === 'string';
    return (
      isTyped && state.type.shape.kind
        ? state.type.fromText(json)
        : state.type.decode(json, { isForeign: true })
    ).value;
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    const isEmpty = json === null || tagOf(json)?.name === 'Undefined';
    const isDeclared =
      (isEmpty && isConditional(rules)) ||
      choicesOf(state)?.some((choice) => choice.value === json) ||
      options.schema !== undefined;
    const value = isDeclared ? anyValue(state, json) : undefined;
    if (value) return value.value;
    const reason = error.describe(name, Boolean(options.secret));
    throw new SettingsValidationError('INVALID_VALUE', `${label} was not saved: ${reason}.`, {
      setting: name,
      reasons: [reason],
    });
  }
}

function anyValue(state: SettingState, json: Json): { value: unknown } | undefined {
  try {
    return state.type.decode(tagOf(json)?.name === 'Exact' ? json : tag('Exact', json));
  } catch {
    return undefined;
  }
}
