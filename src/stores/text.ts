/** For stores that keep addresses and values as text. */
import { type SettingsError, SettingsStoreError, warn } from '../base/errors';
import type { Json } from '../base/json';
import {
  applyChanges,
  effectiveChanges,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
} from './store';

export type Row = readonly [key: string, text: string];
/** `undefined` deletes the row. */
export type RowChange = readonly [key: string, text: string | undefined];

/** An address as one string, `<app>/<suite>/<domain>`, that holds no other special character. */
export function addressPath({ appName = '', suite = '', domain }: StoreAddress): string {
  return [appName, suite, domain].map(escapeName).join('/');
}

/** The sorted names of the domains at `paths`, which all begin with `start`. */
export function domainNames(paths: Iterable<string>, start: string): string[] {
  return [...paths].map((path) => unescapeName(path.slice(start.length))).sort();
}

/** Half of a surrogate pair, which `encodeURIComponent` refuses, becomes `%uD800`. */
function escapeName(name: string): string {
  return `${name}`.replace(/(\p{Cs})|\P{Cs}+/gu, (text, half) =>
    half
      ? `%u${text.charCodeAt(0).toString(16).toUpperCase()}`
      : encodeURIComponent(text).replaceAll('*', '%2A'),
  );
}

/** A stray `%`, in a name that was written by hand, stays. */
function unescapeName(text: string): string {
  return text.replace(/%u([\dA-F]{4})|(?:%[\dA-F]{2})+/gi, (bytes, half?: string) =>
    half
      ? String.fromCharCode(parseInt(half, 16))
      : Buffer.from(bytes.replaceAll('%', ''), 'hex').toString(),
  );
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
  rows: Iterable<Row>,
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

/**
 * Runs `change` on stored rows. Returns the data after it, the rows to write, and the `damaged` ones
 * among those that they replace, which do not hold JSON and have to be kept first.
 */
export function planRows(
  stored: readonly Row[],
  change: (current: StoredData) => StoredChanges,
  location: string,
  context: StoreContext,
): { data: StoredData; rows: RowChange[]; damaged: Row[] } {
  const current = parseRows(stored, location, context);
  const changes = effectiveChanges(current, change(current));
  return {
    data: applyChanges(current, changes),
    rows: [...changes].map(([key, value]) => [key, JSON.stringify(value)]),
    damaged: stored.filter(([key]) => changes.has(key) && !current.has(key)),
  };
}
