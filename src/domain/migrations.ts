/** Runs the app's migration steps on stored data. */
import { messageOf, SettingsError } from '../base/errors';
import type { Json } from '../base/json';
import type { SettingsOptions } from '../schema/box-options';
import { isPromise } from '../base/resumable';
import { CONF_KEY, RESERVED_KEYS } from '../stores/reserved';
import type { StoredData } from '../stores/store';
import { encodeRaw } from '../values/encoding/encode';
import { ValueError } from '../values/value-error';
import { valueAt } from '../values/merge/patches';
import type { DomainSpec } from './domain-spec';
import { stamp } from './version';

/** The version that the steps lead to. */
export function lastStepOf({ migrations }: Pick<SettingsOptions, 'migrations'>): number {
  return migrations ? Math.max(1, ...Object.keys(migrations).map(Number)) : 1;
}

export function versionFrom(
  where: string,
  options: Pick<SettingsOptions, 'version' | 'migrations'>,
): number {
  const [{ version }, highest] = [options, lastStepOf(options)];
  if (version === undefined || version >= highest) return version ?? highest;
  throw new SettingsError(
    'INVALID_OPTION',
    `${where}: the migration to version ${highest} would never run, because version is ${version}. Raise version.`,
  );
}

/** Runs the steps after version `from` on a copy of `data`, and marks the result. */
export function runMigrations(
  data: StoredData,
  from: number,
  spec: Pick<DomainSpec, 'location' | 'version' | 'migrations' | 'mayHaveSecrets' | 'plainJson'>,
): StoredData {
  const { location, version, migrations = {}, mayHaveSecrets = false, plainJson } = spec;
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
      throw mayHaveSecrets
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
      throw failure(`left what cannot be stored: ${error.describe(key, mayHaveSecrets)}`);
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
