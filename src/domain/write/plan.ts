import type { Json } from '../../base/json';
import type { SettingsStore, StoredData } from '../../stores/store';
import type { Patch } from '../../values/merge/patches';
import type { SecretPaths } from '../secret-paths';

/** What one write does to the data that it was worked out for. */
export interface Plan {
  readonly patches: Patch[];
  readonly rejects: Reject[];
  /** Secrets that were stored as plain text, and must leave the copies too. */
  readonly plainSecrets: Patch[];
  /** The program has not asked for it, so it does not raise the data's version. */
  isUnasked: boolean;
}

/** A stored value that a write replaces or drops, although the program has not been shown it. */
export interface Reject extends Patch {
  readonly json: Json;
  /** `onProblem` has heard already that it is not in use. */
  readonly isReported?: boolean;
  /** Why it was not in use, in whole sentences. */
  readonly reason?: string;
  /** Where to keep it, if not in the store that its path belongs to. */
  readonly store?: SettingsStore;
  /** Those of the box that writes. Several boxes' writes may be made together. */
  readonly secrets?: SecretPaths;
}

export function emptyPlan(): Plan {
  return { patches: [], rejects: [], plainSecrets: [], isUnasked: false };
}

/** The form in which a store takes values that must not live on in its copies. */
export function scrubListOf(secrets: readonly Patch[]): StoredData {
  const list = new Map<string, Json>();
  for (const { path, json } of secrets) {
    const key = path.at(-1)!;
    list.set(key, list.has(key) ? [list.get(key)!, json!] : json!);
  }
  return list;
}
