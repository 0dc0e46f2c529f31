/** Brings stored data up to the app's version, and over from an earlier name of the domain. */
import { codeOf, messageOf, SettingsError } from '../base/errors';
import type { Json } from '../base/json';
import type { SettingsOptions } from '../schema/box-options';
import { isPromise, type Resumable, wait } from '../base/resumable';
import { backupAddress, CONF_KEY, RESERVED_KEYS } from '../stores/reserved';
import {
  changesBetween,
  NO_DATA,
  type StoreContext,
  type StoredChanges,
  type StoredData,
} from '../stores/store';
import { encodeRaw } from '../values/encoding/encode';
import { ValueError } from '../values/value-error';
import { valueAt } from '../values/merge/patches';
import type { DomainSpec } from './domain-spec';
import { stamp, versionOf } from './version';

export function versionFrom(
  where: string,
  { version, migrations = {} }: Pick<SettingsOptions, 'version' | 'migrations'>,
): number {
  const highest = Math.max(1, ...Object.keys(migrations).map(Number));
  if (version === undefined || version >= highest) return version ?? highest;
  throw new SettingsError(
    'INVALID_OPTION',
    `${where}: the migration to version ${highest} would never run, because version is ${version}. Raise version.`,
  );
}

export function isOutdated(data: StoredData, { location, version }: DomainSpec): boolean {
  return (versionOf(data, location) ?? version) < version;
}

/** Reads the domain, and first migrates it if that is due. */
export function* readMigrated(spec: DomainSpec, context: StoreContext): Resumable<StoredData> {
  const { store, address, location, version, renamedFrom = [] } = spec;
  const { report, background } = context;
  let data = yield* wait(store.read(address, context));
  /** What the data would be now, had every write so far succeeded. */
  let intended = (): StoredData => data;
  try {
    for (const domain of renamedFrom) {
      if (data.size > 0) break;
      const earlier = yield* wait(store.read({ ...address, domain }, { report }));
      if (earlier.size === 0) continue;
      intended = (): StoredData =>
        isOutdated(earlier, spec)
          ? runMigrations(earlier, versionOf(earlier, location)!, spec)
          : earlier;
      if (spec.migratesInMemory) return intended();
      data = yield* wait(
        store.update(address, (now) => (now.size > 0 ? NO_DATA : earlier), context),
      );
    }
    while (isOutdated(data, spec)) {
      const before = data;
      let after: StoredData | undefined;
      intended = (): StoredData =>
        (after ??= runMigrations(before, versionOf(before, location)!, spec));
      if (spec.migratesInMemory) return intended();
      const copy = (old: StoredData): StoredChanges => changesBetween(old, before);
      // If someone wrote since the copy was made, perhaps this very migration, look again.
      const change = (now: StoredData): StoredChanges =>
        changesBetween(before, now).size > 0 ? NO_DATA : changesBetween(now, intended());
      yield* wait(store.update(backupAddress(address, version), copy, { report, background }));
      data = yield* wait(store.update(address, change, { ...context, previous: before }));
    }
    return data;
  } catch (error) {
    // Settings in a read-only place can still be read.
    if (codeOf(error) !== 'WRITE_FAILED') throw error;
    report?.(error as SettingsError);
    return intended();
  }
}

/** Runs the steps after version `from` on a copy of `data`, and marks the result. */
export function runMigrations(
  data: StoredData,
  from: number,
  spec: Pick<DomainSpec, 'location' | 'version' | 'migrations' | 'hasSecrets' | 'plainJson'>,
): StoredData {
  const { location, version, migrations = {}, hasSecrets = false, plainJson } = spec;
  const recorded = valueAt(data, [CONF_KEY, 'migrations', 'version']);
  const confVersion = typeof recorded === 'string' ? recorded : undefined;
  const isReserved = ([key]: [string, Json]): boolean => RESERVED_KEYS.includes(key);
  const entries = Object.fromEntries([...data].filter((entry) => !isReserved(entry)));
  const plain = JSON.parse(JSON.stringify(entries)) as Record<string, unknown>;
  let step = version;
  const failure = (what: string, options?: { cause: unknown }): SettingsError =>
    new SettingsError(
      'MIGRATION_FAILED',
      `${location}: the migration to version ${step} ${what}. The data is unchanged; mend that step.`,
      options,
    );

  const due = Object.keys(migrations)
    .map(Number)
    .filter((to) => to > from && to <= version);
  for (step of due.sort((a, b) => a - b)) {
    let result: unknown;
    try {
      result = migrations[step]!(plain, { confVersion });
    } catch (cause) {
      throw hasSecrets
        ? failure(
            'threw (its error is left out, since it may quote a secret; testMigration shows it)',
          )
        : failure(`threw "${messageOf(cause)}"`, { cause });
    }
    if (isPromise(result)) {
      result.then(undefined, () => {});
      throw failure('is asynchronous, but has to finish under the lock');
    }
  }

  const migrated = new Map<string, Json>();
  for (const [key, value] of Object.entries(plain)) {
    try {
      if (value === undefined) continue;
      const json = encodeRaw(value);
      migrated.set(key, plainJson ? withoutTags(value, json) : json);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw failure(`left what cannot be stored: ${error.describe(key, hasSecrets)}`);
    }
  }
  return new Map([...migrated, ...[...data].filter(isReserved), stamp(data, version)]);
}

/** Only what JSON has a spelling for can do without its tag. */
function withoutTags(value: unknown, json: Json): Json {
  const tags = JSON.stringify(json).match(/(?<="\$type":")\w+/g) ?? [];
  const lost = tags.find((name) => !['Date', 'URL', 'Undefined'].includes(name));
  if (!lost) return JSON.parse(JSON.stringify(value)) as Json;
  throw new ValueError([], `holds a ${lost}, and plainJson allows no tag. Write its plain form`);
}
