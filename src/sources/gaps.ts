/** A field that a stored instance lacks is filled from `defaults`, so one that is meant to be empty has to say so. */
import type { Json } from '../base/json';
import { tag } from '../values/encoding/tags';
import { partsOf } from '../values/merge/parts';
import type { Shape } from '../values/shape';

/** `json`, with `undefined` spelled out for each field of an instance that only `below` has. */
export function withGapsMarked(json: Json, below: Json, shape: Shape): Json {
  const [ours, theirs] = [partsOf(json, shape), partsOf(below, shape)];
  if (ours?.kind !== 'object' || theirs?.kind !== 'object' || ours.model !== theirs.model) {
    return json;
  }
  const entries = new Map(ours.entries);
  for (const [key, part] of theirs.entries) {
    const own = entries.get(key);
    if (own !== undefined) entries.set(key, withGapsMarked(own, part, ours.shapeAt(key)));
    else if (ours.model) entries.set(key, tag('Undefined'));
  }
  return ours.join(entries);
}
