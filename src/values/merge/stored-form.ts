/** Works out what to write over a stored value, so that what has not changed stays as it is. */
import { isJsonObject, type Json, jsonEqual } from '../../base/json';
import { decode } from '../encoding/decode';
import { Encoder } from '../encoding/encode';
import { matchItems } from './match-items';
import { type Entries, type Items, partsOf } from './parts';
import type { Path } from './path';
import type { Shape } from '../shape';
import { tagOf } from '../encoding/tags';
import { attempt } from '../value-error';

/**
 * `json` in the place of `stored`. Each part that means what the stored part means is the stored
 * part itself, with its spelling and its tags.
 *
 * @param base What the writer last saw. If given, only the fields that differ from it are changed,
 *   so that the changes of other writers stay.
 * @param keepsKinds The result will be read without conversions, so `"5"` does not spell 5.
 */
export function overwrite(
  json: Json,
  stored: Json | undefined,
  shape: Shape,
  base?: Json,
  keepsKinds = false,
): Json {
  if (stored === undefined) return json;
  if (jsonEqual(json, base === undefined ? stored : base)) return stored;
  const [ours, theirs] = [partsOf(json, shape), partsOf(stored, shape)];
  if (!ours || !theirs || !areAlike(ours, theirs)) {
    return jsonEqual(json, meaningOf(stored, shape, keepsKinds)) ? stored : json;
  }
  const seen = partsOf(base, shape);
  const before = seen && areAlike(ours, seen) ? seen : undefined;
  // The result is tagged as the stored value is, unless that would change its meaning.
  const spelling = isDictionary(json) === isDictionary(stored) ? theirs : ours;
  let result: Json;
  if ('entries' in ours) {
    const entries = overwriteEntries(
      ours,
      theirs as Entries,
      before as Entries | undefined,
      keepsKinds,
    );
    result = (spelling as Entries).join(entries);
  } else {
    const items = respellItems(ours, theirs as Items, keepsKinds);
    const merges = ours.kind === 'Set' && before;
    result = (spelling as Items).join(
      merges ? mergeSet(items, theirs as Items, before as Items, keepsKinds) : items,
    );
  }
  return jsonEqual(result, stored) ? stored : result;
}

/**
 * `stored` with just the part of `json` at `path`, for a value whose missing fields are filled from the
 * default. A list or a Map on the way is never filled, so it is stored whole.
 *
 * @param isReset The part is taken out, and so are the objects that it leaves empty.
 */
export function overwritePart(
  json: Json,
  stored: Json | undefined,
  shape: Shape,
  path: Path,
  isReset: boolean,
  keepsKinds: boolean,
): Json | undefined {
  const [step, ...rest] = path;
  if (step === undefined && isReset) return undefined;
  const [ours, theirs] = [partsOf(json, shape), partsOf(stored, shape)];
  const isTable = ours?.kind === 'object' && (stored === undefined || theirs?.kind === 'object');
  if (step === undefined || !isTable) return overwrite(json, stored, shape, undefined, keepsKinds);
  const key = ours.model?.keyOf(String(step)) ?? String(step);
  const entries = new Map((theirs as Entries | undefined)?.entries);
  const part = ours.entries.get(key);
  const next =
    part === undefined
      ? part
      : overwritePart(part, entries.get(key), ours.shapeAt(key), rest, isReset, keepsKinds);
  if (next === undefined) entries.delete(key);
  else entries.set(key, next);
  return isReset && entries.size === 0 ? undefined : ((theirs ?? ours) as Entries).join(entries);
}

function areAlike(a: Items | Entries, b: Items | Entries): boolean {
  return (
    a.kind === b.kind && a.isExact === b.isExact && (a as Entries).model === (b as Entries).model
  );
}

/** An object with a prototype and one without are spelled differently, and differ in meaning. */
function isDictionary(json: Json): boolean {
  const found = tagOf(json);
  return found?.name === 'Exact' ? isDictionary(found.body!) : found?.name === 'Dictionary';
}

function overwriteEntries(
  ours: Entries,
  theirs: Entries,
  before: Entries | undefined,
  keepsKinds: boolean,
): Map<string, Json> {
  const result = new Map<string, Json>();
  for (const [key, part] of ours.entries) {
    const [stored, base] = [theirs.entries.get(key), before?.entries.get(key)];
    // We have not changed it and it is not stored: another writer deleted it, or it is the default's.
    if (stored === undefined && jsonEqual(part, base)) continue;
    result.set(key, overwrite(part, stored, ours.shapeAt(key), base, keepsKinds));
  }
  for (const [key, stored] of theirs.entries) {
    if (ours.entries.has(key) || before?.entries.has(key)) continue;
    // A merge keeps what other writers have added. An assignment replaces the value, but for the
    // fields that the class cannot see, which may be those of another release.
    const stays = before ? !ours.model?.isObsolete(key) : ours.model?.isHiddenFromClass(key);
    if (stays) result.set(key, stored);
  }
  return result;
}

/** Our items, each in the spelling of the stored item that it stands for, wherever that was. */
function respellItems(
  { items, itemShape: shape }: Items,
  { items: stored }: Items,
  keepsKinds: boolean,
): Json[] {
  const meanings = new Map<number, Json | undefined>();
  const meaningAt = (index: number): Json | undefined => {
    if (!meanings.has(index)) meanings.set(index, meaningOf(stored[index]!, shape, keepsKinds));
    return meanings.get(index);
  };
  const sources = matchItems(stored, items, (index) => meaningAt(index) ?? stored[index]!);
  return sources.map((source, index) => {
    const item = items[index]!;
    if (source === undefined) return item;
    const old = stored[source]!;
    if (jsonEqual(item, old) || jsonEqual(item, meaningAt(source))) return old;
    // That the item is an edit of this one is a guess, so no field may come along with the spelling.
    const edited = overwrite(item, old, shape, undefined, keepsKinds);
    return fieldCount(edited) <= fieldCount(item) ? edited : item;
  });
}

function fieldCount(json: Json): number {
  return isJsonObject(json) ? Object.keys(json).length : 0;
}

/** Our items less those that others have deleted, then those that others have added. */
function mergeSet(
  items: Json[],
  { items: stored, itemShape: shape }: Items,
  before: Items,
  keepsKinds: boolean,
): Json[] {
  const identify = (item: Json): string => identityOf(item, shape, keepsKinds);
  const seen = new Set(before.items.map(textOf));
  const [ours, theirs] = [items.map(identify), stored.map(identify)];
  const [inOurs, inTheirs] = [new Set(ours), new Set(theirs)];
  return [
    ...items.filter((_, index) => inTheirs.has(ours[index]!) || !seen.has(ours[index]!)),
    ...stored.filter((_, index) => !inOurs.has(theirs[index]!) && !seen.has(theirs[index]!)),
  ];
}

/** Equal for stored items that mean the same. */
function identityOf(stored: Json, shape: Shape, keepsKinds: boolean): string {
  const meaning = meaningOf(stored, shape, keepsKinds);
  return meaning === undefined ? `unusable ${textOf(stored)}` : textOf(meaning);
}

function textOf(json: Json): string {
  return JSON.stringify(json);
}

/** The encoding of what `stored` is read as. Undefined if it cannot be read. */
function meaningOf(stored: Json, shape: Shape, keepsKinds: boolean): Json | undefined {
  return attempt(() =>
    new Encoder('tolerate').encode(decode(stored, shape, { keepsKinds }), shape),
  );
}
