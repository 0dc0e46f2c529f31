/** Values from outside the program: a page, a renderer, a shell. The compiler has checked none. */
import { SettingsValidationError } from '../../base/errors';
import type { Json } from '../../base/json';
import { isConditional } from '../../values/adapters/class-validator';
import { tag, tagOf } from '../../values/encoding/tags';
import { decode } from '../../values/encoding/decode';
import type { Path } from '../../values/merge/path';
import { changePart } from '../../values/merge/value-parts';
import type { Shape } from '../../values/shape';
import { attempt, ValueError } from '../../values/value-error';
import { choicesOf } from '../../describe/report';
import type { SettingState } from '../tree';

/** The value that `json` stands for. Another kind than the default's passes only if declared. */
export function foreignValue(state: SettingState, json: Json): unknown {
  const { options, rules } = state.setting;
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
    throw unfit(state, error);
  }
}

/** What is expected at a path inside a value, and what is there now. */
interface Spot {
  readonly shape: Shape;
  readonly old: unknown;
}

/** As `foreignValue`, for the part at `steps`. Throws if they cannot be followed. */
export function foreignPart(
  state: SettingState,
  steps: Path,
  jsonFor: (spot: Spot) => Json,
): unknown {
  const spot = state.following(() => spotAt(state, steps));
  const json = state.following(() => jsonFor(spot));
  try {
    return decode(json, spot.shape, { isForeign: true });
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    const value = state.setting.options.schema && attempt(() => ({ value: decode(json) }));
    if (value) return value.value;
    throw unfit(state, new ValueError([...steps, ...error.path], error.reason, error.found));
  }
}

class Reached extends Error {}

/** A change is begun, since that knows the shape of a missing entry too, and is broken off before it is made. */
function spotAt({ value, type }: SettingState, steps: Path): Spot {
  let spot: Spot;
  const make = (shape: Shape, old: unknown): never => {
    spot = { shape, old };
    throw new Reached();
  };
  try {
    changePart(value, type.shape, { steps, make });
  } catch (error) {
    if (!(error instanceof Reached)) throw error;
  }
  return spot!;
}

function unfit({ setting: { name, label, options } }: SettingState, error: ValueError): Error {
  const reason = error.describe(name, Boolean(options.secret));
  return new SettingsValidationError('INVALID_VALUE', `${label} was not saved: ${reason}.`, {
    setting: name,
    reasons: [reason],
  });
}

function anyValue(state: SettingState, json: Json): { value: unknown } | undefined {
  try {
    return state.type.decode(tagOf(json)?.name === 'Exact' ? json : tag('Exact', json));
  } catch {
    return undefined;
  }
}
