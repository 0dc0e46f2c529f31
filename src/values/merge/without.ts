/** Takes the parts that a rule or a schema has refused out of an encoded value. */
import { type Json, jsonEqual } from '../../base/json';
import { Encoder } from '../encoding/encode';
import { type Entries, partsOf } from './parts';
import type { Shape } from '../shape';
import { tagOf } from '../encoding/tags';

/** Property names, Map keys and indexes. Validators give an index as a number or as text. */
export type RefusedPath = readonly unknown[];

/**
 * `json` less the parts at `paths`. Undefined if `json` itself has to go.
 *
 * The caller repeats this until the rules pass, so each call has to make progress. A refused part is
 * dropped, or replaced by its default. If it is the default already, the value that holds it goes.
 */
export function without(
  json: Json,
  shape: Shape,
  paths: readonly RefusedPath[],
  defaultJson?: Json,
): Json | undefined {
  const parts = partsOf(json, shape);
  if (!parts || paths.length === 0 || paths.some((path) => path.length === 0)) return undefined;
  if ('items' in parts) {
    const refused = byFirstStep(paths, String);
    const items = parts.items.flatMap((item, index) => {
      const below = refused.get(String(index));
      refused.delete(String(index));
      const rest = below ? without(item, parts.itemShape, below) : item;
      return rest === undefined ? [] : [rest];
    });
    // A path that leads to no item cannot be mended by dropping one.
    return refused.size > 0 ? undefined : parts.join(items);
  }

  const defaults = partsOf(defaultJson, shape) as Entries | undefined;
  const entries = new Map(parts.entries);
  for (const [key, below] of byFirstStep(paths, keyFinder(parts))) {
    const part = entries.get(key);
    const fallback = defaultAt(key, parts, defaults);
    const isMissing = part === undefined || tagOf(part)?.name === 'Undefined';
    if (fallback === undefined ? isMissing : jsonEqual(part, fallback)) return undefined;
    let rest = isMissing ? undefined : without(part, parts.shapeAt(key), below, fallback);
    if (rest === undefined) rest = fallback;
    if (rest === undefined) entries.delete(key);
    else entries.set(key, rest);
  }
  return parts.join(entries);
}

function byFirstStep(
  paths: readonly RefusedPath[],
  keyOf: (step: unknown) => string,
): Map<string, RefusedPath[]> {
  const groups = new Map<string, RefusedPath[]>();
  for (const [step, ...rest] of paths) {
    const key = keyOf(step);
    if (!groups.get(key)?.push(rest)) groups.set(key, [rest]);
  }
  return groups;
}

function keyFinder({ kind, entries, model }: Entries): (step: unknown) => string {
  if (kind === 'object') return (step) => model?.keyOf(String(step)) ?? String(step);
  // An entry whose key is not text goes by its position.
  const keys = [...entries.keys()];
  return (step) => (typeof step === 'number' ? (keys[step] ?? '') : JSON.stringify(String(step)));
}

/** The field of the setting's default, else that of a new instance. */
function defaultAt(key: string, parts: Entries, defaults?: Entries): Json | undefined {
  if (parts.kind === 'Map') return undefined;
  const { model } = parts;
  if (defaults?.kind === 'object' && defaults.model === model) return defaults.entries.get(key);
  const value = model?.initialValue(model.nameOf(key));
  if (value === undefined) return undefined;
  return new Encoder('tolerate').encode(value, parts.shapeAt(key));
}
