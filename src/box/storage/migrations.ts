import { codeOf, messageOf, SettingsError } from '../../errors';
import { type Json, stringsIn } from '../../json';
import { MASK } from '../../secrets/envelope';
import { isPromise, type Steps, wait } from '../../steps';
import {
  changesBetween,
  type SettingsStore,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
} from '../../stores/store';
import { Encoder } from '../../values/encode';
import { ANY } from '../../values/shape';
import { ValueError } from '../../values/value-error';
import type { SettingsOptions } from '../options';
import { RESERVED_KEYS, stamp, versionOf } from './version';

/** One domain of one store, and the version that the app expects there. */
export interface Target {
  readonly store: SettingsStore;
  readonly address: StoreAddress;
  readonly location: string;
  readonly version: number;
  readonly migrations: SettingsOptions['migrations'];
  /** A step's own error may quote the data, and is then left out. */
  readonly hasSecrets: boolean;
}

export function targetVersion(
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

export function isOutdated(data: StoredData, { location, version }: Target): boolean {
  return (versionOf(data, location) ?? version) < version;
}

/** Where the data is kept as it was before the migration to `version`. */
function backupAddress(address: StoreAddress, version: number): StoreAddress {
  return { ...address, domain: `${address.domain}.before-v${version}` };
}

/** Takes values that have become secret out of the backups, under whatever key they were there. */
export function* scrubBackups(target: Target, scrub: StoredData): Steps<void> {
  const { store, address, version, migrations } = target;
  const secrets = [...scrub.values()].flatMap(stringsIn).filter((text) => text.length >= 4);
  const hide = (_: string, value: unknown): unknown =>
    typeof value === 'string' && secrets.some((secret) => value.includes(secret)) ? MASK : value;
  const change = (backup: StoredData): StoredChanges => {
    const hidden = [...backup].map(([key, value]): [string, Json | undefined] => [
      key,
      scrub.has(key) ? undefined : (JSON.parse(JSON.stringify(value, hide)) as Json),
    ]);
    return new Map(hidden);
  };
  for (const to of new Set([...Object.keys(migrations ?? {}).map(Number), version])) {
    const backup = backupAddress(address, to);
    if (to > 1 && (yield* wait(store.read(backup))).size > 0) {
      yield* wait(store.update(backup, change, { scrub }));
    }
  }
}

/** Reads the domain, and first migrates it if that is due. */
export function* readMigrated(target: Target, context: StoreContext): Steps<StoredData> {
  const { store, address, location, version } = target;
  let data = yield* wait(store.read(address, context));
  while (isOutdated(data, target)) {
    const before = data;
    const from = versionOf(before, location)!;
    let after: StoredData | undefined;
    const migrated = (): StoredData => (after ??= runMigrations(before, from, target));
    const change = (current: StoredData): StoredChanges => {
      // Someone wrote since the copy was made, perhaps this very migration: look again.
      if (changesBetween(before, current).size > 0) return new Map();
      return changesBetween(current, migrated());
    };
    try {
      const copy = (old: StoredData): StoredChanges => changesBetween(old, before);
      yield* wait(store.update(backupAddress(address, version), copy, { report: context.report }));
      data = yield* wait(store.update(address, change, { ...context, previous: before }));
    } catch (error) {
      // Settings in a read-only place can still be read.
      if (codeOf(error) !== 'WRITE_FAILED') throw error;
      context.report?.(error as SettingsError);
      return migrated();
    }
  }
  return data;
}

/** Runs the steps after version `from` on a copy of `data`, and marks the result. */
export function runMigrations(
  data: StoredData,
  from: number,
  target: Pick<Target, 'location' | 'version' | 'migrations' | 'hasSecrets'>,
): StoredData {
  const { location, version, migrations = {}, hasSecrets } = target;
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
      result = migrations[step]!(plain);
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
      if (value !== undefined) migrated.set(key, new Encoder(true).encode(value, ANY));
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw failure(`left what cannot be stored: ${error.describe(key, hasSecrets)}`);
    }
  }
  return new Map([...migrated, ...[...data].filter(isReserved), stamp(data, version)]);
}
