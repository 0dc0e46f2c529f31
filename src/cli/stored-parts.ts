/** Follows a path into a stored value, for the commands that work on the data and not on a box. */
import { SettingsError } from '../base/errors';
import type { Json } from '../base/json';
import { type Patch, valueAt } from '../internal';
import { isEnvelope, MASK } from '../secrets/envelope';
import type { StoredData } from '../stores/store';
import { partsOf } from '../values/merge/parts';
import { ANY, type Shape } from '../values/shape';

/** `path` leads through plain objects to a stored value, and `steps` lead on into it. */
export interface StoredPlace {
  readonly path: readonly string[];
  readonly steps: readonly string[];
  /** What the class expects at `path`. */
  readonly shape?: Shape;
}

/** One step's place in a stored value. */
interface Slot {
  readonly json: Json | undefined;
  readonly shape: Shape;
  /** The holder with another part there or, for `undefined`, with none. */
  with(part: Json | undefined): Json;
}

export function nameOf({ path, steps }: StoredPlace): string {
  return [...path, ...steps].join('.');
}

/** A secret has no parts to show, so it stands for all of them. */
export function jsonAt(
  data: StoredData,
  { path, steps, shape = ANY }: StoredPlace,
): Json | undefined {
  let at: Omit<Slot, 'with'> | undefined = { json: valueAt(data, path), shape };
  for (const step of steps) {
    if (at?.json === undefined || at.json === MASK || isEnvelope(at.json)) break;
    at = slotIn(at.json, at.shape, step);
  }
  return at?.json;
}

/** Puts `json` at the place, or deletes what is there. Throws if a step cannot be followed. */
export function patchFor(
  data: StoredData,
  { path, steps }: StoredPlace,
  json: Json | undefined,
): Patch {
  const changed = (holder: Json | undefined, depth: number): Json | undefined => {
    if (depth === steps.length) return json;
    const slot = slotIn(holder === undefined ? {} : holder, ANY, steps[depth]!);
    if (slot) return slot.with(changed(slot.json, depth + 1));
    const name = nameOf({ path, steps: steps.slice(0, depth) });
    const why = isEnvelope(holder)
      ? 'is a secret. Pass --module, so that the class opens it'
      : `has no place for the step "${steps[depth]}". Correct the path, or write that value as a whole`;
    throw new SettingsError('UNKNOWN_SETTING', `Nothing was written: "${name}" ${why}.`);
  };
  return { path, json: changed(valueAt(data, path), 0) };
}

function slotIn(holder: Json, shape: Shape, step: string): Slot | undefined {
  const parts = partsOf(holder, shape);
  if (!parts || parts.kind === 'Set') return undefined;
  if ('items' in parts) {
    const { items, itemShape, join } = parts;
    const index = Number(step);
    if (!/^(0|[1-9]\d*)$/.test(step) || index > items.length) return undefined;
    return {
      json: items[index],
      shape: itemShape,
      with: (part) => join(items.toSpliced(index, 1, ...(part === undefined ? [] : [part]))),
    };
  }
  const entries = new Map(parts.entries);
  const key = parts.kind === 'Map' ? keyInMap(entries, step) : (parts.model?.keyOf(step) ?? step);
  return {
    json: entries.get(key),
    shape: parts.shapeAt(key),
    with(part) {
      if (part === undefined) entries.delete(key);
      else entries.set(key, part);
      return parts.join(entries);
    },
  };
}

/** The entries go by the JSON text of their keys, and those decide between `1` and `"1"`. */
function keyInMap(entries: ReadonlyMap<string, Json>, step: string): string {
  const [text, [first = '']] = [JSON.stringify(step), entries.keys()];
  const isNumber = JSON.stringify(Number(step)) === step && step !== 'null';
  return isNumber && !entries.has(text) && (entries.has(step) || /^-?\d/.test(first)) ? step : text;
}
