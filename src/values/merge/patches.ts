/** Stores change whole top-level keys. A setting is changed by its path, and this bridges the two. */
import { isJsonObject, type Json, type JsonObject, setOwn } from '../../base/json';
import { applyChanges, type StoredChanges, type StoredData } from '../../stores/store';
import { tagOf } from '../encoding/tags';

/** The keys that lead to a stored value. */
export type StoredPath = readonly string[];

/** A new value at a path of stored keys. `undefined` deletes it. */
export interface Patch {
  readonly path: StoredPath;
  readonly json: Json | undefined;
}

/** An object that can hold a section's fields, and does not stand for a value of another type. */
export function isTable(json: Json | undefined): json is JsonObject {
  return isJsonObject(json) && !tagOf(json);
}

export function valueAt(data: StoredData, path: StoredPath): Json | undefined {
  let json = data.get(path[0]!);
  for (let i = 1; i < path.length; i++) json = fieldOf(json, path[i]!);
  return json;
}

export function fieldOf(json: Json | undefined, key: string): Json | undefined {
  return isTable(json) && Object.hasOwn(json, key) ? json[key] : undefined;
}

export function changesOf(data: StoredData, patches: readonly Patch[]): StoredChanges {
  const changes = new Map<string, Json | undefined>();
  for (const { path, json } of patches) {
    const key = path[0]!;
    changes.set(key, patched(changes.has(key) ? changes.get(key) : data.get(key), path, 1, json));
  }
  return changes;
}

/** A copy of `data` with the patches made. */
export function applyPatches(data: StoredData, patches: readonly Patch[]): StoredData {
  return applyChanges(data, changesOf(data, patches));
}

export function applyInPlace(data: Map<string, Json>, patches: readonly Patch[]): void {
  for (const [key, json] of changesOf(data, patches)) {
    if (json === undefined) data.delete(key);
    else data.set(key, json);
  }
}

/** An object goes when its last field is deleted. */
function patched(
  old: Json | undefined,
  path: readonly string[],
  depth: number,
  json: Json | undefined,
): Json | undefined {
  if (depth === path.length) return json;
  const key = path[depth]!;
  const field = patched(fieldOf(old, key), path, depth + 1, json);
  if (field === fieldOf(old, key)) return old;
  const next: Record<string, Json> = isTable(old) ? { ...old } : {};
  if (field === undefined) delete next[key];
  else setOwn(next, key, field);
  return field === undefined && Object.keys(next).length === 0 ? undefined : next;
}
