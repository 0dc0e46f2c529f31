/**
 * The form in which unusable values are kept: in the domain `<domain>.rejected`, as
 * `{ "db.port": [{ "at": <time>, "value": ... }] }`. A box keeps there what it cannot use, and a store
 * the text that it cannot parse, which no box sees.
 */
import { isJsonObject, type Json, jsonEqual } from '../base/json';
import type { StoredChanges, StoredData } from './store';

/** For each key. Older ones give way. */
export const MAX_REJECTED = 10;

/** The changes that add `values` to the data at a `rejectedAddress`. */
export function keepRejected(
  rejected: StoredData,
  values: readonly (readonly [key: string, value: Json])[],
  limit = MAX_REJECTED,
): StoredChanges {
  const changes = new Map<string, Json>();
  for (const [key, value] of values) {
    const earlier: Json[] = [changes.get(key) ?? rejected.get(key) ?? []].flat();
    const isSame = (entry: Json | undefined): boolean =>
      isJsonObject(entry) && jsonEqual(entry.value, value);
    if (isSame(earlier.at(-1))) continue;
    const entry = { at: new Date().toISOString(), value };
    changes.set(key, [...earlier.filter((one) => !isSame(one)), entry].slice(-limit));
  }
  return changes;
}
