/** For stores that keep addresses and values as text. */
import { type SettingsError, SettingsStoreError, warn } from '../base/errors';
import type { Json } from '../base/json';
import type { StoreAddress, StoreContext, StoredData } from './store';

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
