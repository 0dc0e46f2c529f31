/** For stores that keep addresses and values as text. */
import { type SettingsError, SettingsStoreError, warn } from '../errors';
import { type Json, jsonEqual, isJsonObject } from '../json';
import type { StoreAddress, StoreContext, StoredChanges, StoredData } from './store';

/** How many rejected values are kept for one key. */
const MAX_REJECTED = 10;

/** An address as one string, `<app>/<suite>/<domain>`, that holds no other special character. */
export function addressPath({ appName = '', suite = '', domain }: StoreAddress): string {
  const escape = (name: string): string => encodeURIComponent(name).replaceAll('*', '%2A');
  return [appName, suite, domain].map(escape).join('/');
}

/** Parses what a store holds as text, without quoting it in an error: it may be a secret. */
export function parseStored(text: string, where: string): Json {
  try {
    return JSON.parse(text) as Json;
  } catch {
    throw new SettingsStoreError(
      'DAMAGED_DATA',
      `${where} does not hold JSON. Nothing was changed; correct or delete it there.`,
    );
  }
}

/** For a store that keeps each value as its own text: one bad value is reported and left out. */
export function parseRows(
  rows: Iterable<readonly [key: string, text: string]>,
  location: string,
  { report = warn }: StoreContext,
): StoredData {
  const data = new Map<string, Json>();
  for (const [key, text] of rows) {
    try {
      data.set(key, parseStored(text, `${location}: "${key}"`));
    } catch (error) {
      report(error as SettingsError);
    }
  }
  return data;
}

/** Where a domain's unusable data is kept before a write replaces it. */
export function rejectedAddress(address: StoreAddress): StoreAddress {
  return { ...address, domain: `${address.domain}.rejected` };
}

/**
 * A box keeps the values that it cannot use, but never sees one that `parseRows` left out. So the
 * store keeps that text itself, in the same form, with these changes to the `rejectedAddress`.
 */
export function keepRejected(
  rejected: StoredData,
  rows: readonly (readonly [key: string, text: string])[],
): StoredChanges {
  const changes = new Map<string, Json>();
  for (const [key, value] of rows) {
    const earlier = [rejected.get(key) ?? []].flat();
    const last = earlier.at(-1);
    if (isJsonObject(last) && jsonEqual(last.value, value)) continue;
    changes.set(key, [...earlier, { at: new Date().toISOString(), value }].slice(-MAX_REJECTED));
  }
  return changes;
}
