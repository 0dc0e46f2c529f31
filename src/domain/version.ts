/** The one key that settings-box keeps for itself. It is written only by apps that have versions. */
import type { DomainSpec } from './domain-spec';
import { SettingsError } from '../base/errors';
import { isJsonObject, type Json } from '../base/json';
import { CONF_KEY, OWN_KEY } from '../stores/reserved';
import { applyChanges, type StoredChanges, type StoredData } from '../stores/store';

/** The version of the stored format. Data without a `format` is of version 1. */
const FORMAT = 1;

/** The app's version of the data. Undefined if there is nothing to migrate: a first install. */
export function versionOf(data: StoredData, location: string): number | undefined {
  const own = data.get(OWN_KEY);
  if (own === undefined) {
    return data.size > Number(data.has(CONF_KEY)) ? 1 : undefined;
  }
  const { version = 1, format = FORMAT } = isJsonObject(own) ? own : { version: null };
  if (Number(format) > FORMAT) {
    throw new SettingsError(
      'NEWER_DATA',
      `${location} is in format ${Number(format)}, which this settings-box cannot read. It is untouched; update settings-box.`,
    );
  }
  const number = typeof version === 'string' ? Number(version) : version;
  if (Number.isSafeInteger(number) && (number as number) >= 1) return number as number;
  throw new SettingsError(
    'DAMAGED_DATA',
    `${location}: "${OWN_KEY}" must look like { "version": 2 }. Nothing was changed; put the data's version back there.`,
  );
}

/** The change that marks `data` as being of `version`. */
export function stamp(data: StoredData, version: number): [string, Json] {
  const own = data.get(OWN_KEY);
  return [OWN_KEY, { ...(isJsonObject(own) && own), version }];
}

/**
 * A value is stored with the app's version.
 *
 * @param raises Else the version is only given to data that has none.
 */
export function withVersion(
  changes: StoredChanges,
  current: StoredData,
  spec: DomainSpec,
  raises = true,
): StoredChanges {
  const { version, location, renamedFrom } = spec;
  const found = version > 1 ? versionOf(current, location) : version;
  const isDue = found === undefined || (raises && found < version);
  if (isDue && [...changes.values()].some((value) => value !== undefined))
    return new Map([...changes, stamp(current, version)]);
  return renamedFrom ? neverEmptied(changes, current, version) : changes;
}

/** A renamed domain keeps its version when its last value goes, or the data of its earlier name would be taken over again. */
export function neverEmptied(
  changes: StoredChanges,
  current: StoredData,
  version: number,
): StoredChanges {
  const isLast = current.size > 0 && applyChanges(current, changes).size === 0;
  return isLast ? new Map([...changes, stamp(current, version)]) : changes;
}

/** Throws if a release that knows `version` must not write to `data`. */
export function checkWritable(data: StoredData, version: number, location: string): void {
  const found = versionOf(data, location) ?? version;
  if (found <= version) return;
  throw new SettingsError(
    'NEWER_DATA',
    `${location} holds settings of version ${found}, but this release knows only version ${version}. ` +
      'They are read as far as they fit, and cannot be changed. Update the app.',
  );
}
