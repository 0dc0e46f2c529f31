/** Works out what `import` changes in the stored data, and what it must not change. */
import type { Patch } from '../internal';
import { isJsonObject, type Json, jsonEqual, type JsonObject } from '../base/json';
import { keyMarkOf } from '../secrets/cipher';
import { isEnvelope } from '../secrets/envelope';
import { OWN_KEY } from '../stores/reserved';
import type { StoredData } from '../stores/store';
import { fieldOf, isTable } from '../values/merge/patches';
import { checkStaysSealed } from './secrets';

/** A part of the input that is not imported. */
export interface Skipped {
  readonly path: readonly string[];
  /** Continues a sentence about it. */
  readonly reason: string;
}

export class ImportPlan {
  readonly patches: Patch[] = [];
  /** The stored values that the patches replace. */
  readonly replaced: (Patch & { json: Json })[] = [];
  readonly skipped: Skipped[] = [];
  /** The keys that the domain's secrets are encrypted with. */
  readonly #keyMarks: readonly (string | undefined)[];

  /** @param hasClass The class's key has opened the secrets in `given` that it declares. */
  constructor(given: StoredData, current: StoredData, hasClass: boolean) {
    this.#keyMarks = hasClass ? [] : [...current.values()].flatMap(keyMarksIn);
    for (const [key, json] of given) this.#add([key], json, current.get(key));
  }

  /** An object's fields go in one by one, so that its others stay. */
  #add(path: readonly string[], json: Json, stored: Json | undefined): void {
    if (jsonEqual(json, stored)) return;
    const hasFields = stored === undefined ? keyMarksIn(json).length > 0 : isTable(stored);
    if (isTable(json) && hasFields) {
      for (const [key, field] of Object.entries(json)) {
        this.#add([...path, key], field, fieldOf(stored, key));
      }
    } else if (isEnvelope(json) && !this.#hasKnownKey(json, stored)) {
      const reason =
        'it may be encrypted with another key than the secrets here. With --module, the class tries its keys';
      this.skipped.push({ path, reason });
    } else {
      checkStaysSealed(path, stored, json);
      this.patches.push({ path, json });
      if (stored !== undefined && path[0] !== OWN_KEY) this.replaced.push({ path, json: stored });
    }
  }

  /** Where no secret is stored yet, any key may be the app's. */
  #hasKnownKey(envelope: Json, stored: Json | undefined): boolean {
    const [mark] = keyMarksIn(envelope);
    if (stored === undefined && this.#keyMarks.length === 0) return true;
    const known = isEnvelope(stored) ? keyMarksIn(stored!) : this.#keyMarks;
    return mark !== undefined && known.includes(mark);
  }
}

/** `given` over `stored`: objects are merged at any depth, and all other values are replaced. */
export function merged(stored: Json | undefined, given: Json): Json {
  if (!isTable(stored) || !isTable(given)) return given;
  const fields = Object.entries(given).map(([key, one]) => [
    key,
    merged(fieldOf(stored, key), one),
  ]);
  return { ...stored, ...(Object.fromEntries(fields) as JsonObject) };
}

/** For each encrypted value inside, the mark of the key of its newest content. */
function keyMarksIn(json: Json): (string | undefined)[] {
  if (!isJsonObject(json)) return [];
  if (!isEnvelope(json)) return Object.values(json).flatMap(keyMarksIn);
  return [keyMarkOf([json.value].flat()[0])];
}
