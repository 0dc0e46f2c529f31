/** Changes at a path inside a setting's value. They are made again on the newest stored value, so those of other writers stay. */
import type { Json } from '../../base/json';
import { decode } from '../../values/encoding/decode';
import { Encoder } from '../../values/encoding/encode';
import { kindOf } from '../../values/kinds';
import { Excerpt } from '../../values/merge/excerpt';
import type { Path } from '../../values/merge/path';
import { changePart, partAt, type PartChange, REMOVED } from '../../values/merge/value-parts';
import { unobserved } from '../../values/observe';
import type { Shape } from '../../values/shape';
import { attempt } from '../../values/value-error';
import type { EncodedValue } from '../../values/value-type';
import type { BoxReader } from '../box-reader';
import type { SettingState } from '../tree';

export interface PartEdit extends PartChange {
  /** The part goes back to its default, and so need not be stored. */
  readonly isReset?: boolean;
}

/**
 * What it takes to set `value` at `steps`. Under `fillDefaults`, the next load would fill what an object
 * lacks, so the box shows that at once: the part is reset, and then gets the fields that are given.
 */
export function settingParts(
  reader: BoxReader,
  state: SettingState,
  steps: Path,
  value: unknown,
): PartEdit[] {
  if (!state.setting.options.fillDefaults || kindOf(value) !== 'object')
    return [settingPart(steps, value)];
  const below = steps.reduce(filledField, reader.unstored(state).value);
  const fields = (at: Path, given: unknown, fill: unknown): PartEdit[] =>
    kindOf(given) === 'object' && kindOf(fill) === 'object'
      ? Object.entries(given as object).flatMap(([key, one]) =>
          fields([...at, key], one, filledField(fill, key)),
        )
      : [settingPart(at, given)];
  const reset = kindOf(below) === 'object' ? [resettingPart(reader, state, steps)] : [];
  return [...reset, ...fields(steps, value, below)];
}

/** Nothing is filled inside a list or a Map. */
function filledField(holder: unknown, key: string | number): unknown {
  const hasFields = kindOf(holder) === 'object' || kindOf(holder) === 'class';
  return hasFields && Object.hasOwn(holder as object, key)
    ? Reflect.get(holder as object, key)
    : undefined;
}

/** Later calls give copies of what `value` was at the first, since a write may wait while the program changes it. */
function settingPart(steps: Path, value: unknown): PartEdit {
  let first: { shape: Shape; json: Json | undefined } | undefined;
  const make = (shape: Shape): unknown => {
    if (first?.json !== undefined) return decode(first.json, first.shape);
    first = {
      shape,
      json: value === REMOVED ? undefined : attempt(() => new Encoder().encode(value, shape)),
    };
    return value;
  };
  return { steps, make };
}

/** Puts in what the default has there, or removes the entry. */
export function resettingPart(reader: BoxReader, state: SettingState, steps: Path): PartEdit {
  const make = (): unknown => {
    const { value } = state.type.copy({ value: state.type.pristine(initial), json: initial.json });
    return (attempt(() => partAt(value, state.type.shape, steps)) ?? { value: REMOVED }).value;
  };
  const initial = reader.unstored(state);
  return { steps, make, isReset: true };
}

/**
 * `from` with the changes made, as a new value. Throws if a path cannot be followed, or the result would
 * not come back.
 *
 * @param isAsStored `from` is from the store and not changed in place, so its other entries need no look.
 */
export function withParts(
  state: SettingState,
  from: EncodedValue,
  parts: readonly PartChange[],
  isAsStored: boolean,
): EncodedValue {
  const { type } = state;
  const excerpt = isAsStored && Excerpt.for(type, parts, from.json);
  if (!excerpt) return state.encode(changedIn(state, copyOf(state, from), parts));
  const whole = unobserved(from.value);
  const few = { value: excerpt.of(whole), json: excerpt.of(from.json) };
  const { value, json } = withParts(state, few, parts, false);
  return { value: excerpt.into(whole, value), json: excerpt.into(from.json, json) };
}

/** A value that a change in place has made unstorable has no copy, and is refused before anything touches it. */
function copyOf(state: SettingState, from: EncodedValue): unknown {
  const { value } = state.type.copy(from);
  return value === from.value ? state.type.copy(state.encode(value)).value : value;
}

/** Makes the changes in `value` itself. */
export function changedIn(
  state: SettingState,
  value: unknown,
  parts: readonly PartChange[],
): unknown {
  return state.following(() =>
    parts.reduce((whole, part) => changePart(whole, state.type.shape, part), value),
  );
}
