/** Takes values that have become secret out of the migrations' backups and the rejected values. */
import { isJsonObject, type Json } from '../../base/json';
import { isEnvelope, MASK } from '../../secrets/envelope';
import { type Resumable, wait } from '../../base/resumable';
import { FileStore } from '../../stores/file/file-store';
import { backupAddress, rejectedAddress } from '../../stores/reserved';
import { changesBetween, type StoredChanges, type StoredData } from '../../stores/store';
import { scrubListOf } from './plan';
import { SettingsError } from '../../base/errors';
import { applyPatches, type Patch } from '../../values/merge/patches';
import type { DomainSpec } from '../domain-spec';

/** A shorter value is too likely to stand elsewhere by chance. */
const MIN_LENGTH = 3;

/**
 * @param replaced The plain secrets that a write is about to replace.
 * @param live The domain's own data. What stands there in the open is no copy of a secret.
 */
export function* scrubCompanions(
  spec: DomainSpec,
  replaced: readonly Patch[],
  live: StoredData,
): Resumable<void> {
  const { store, stores, address, secrets, version, migrations = {} } = spec;
  const without = (data: StoredData, values: readonly Patch[]): StoredData =>
    applyPatches(
      data,
      values.map(({ path }) => ({ path, json: undefined })),
    );
  const rest = without(live, replaced);
  const texts = new Set(replaced.flatMap(({ json }) => leavesOf(json!)));
  const scrub = scrubListOf(replaced);

  // A migration may have moved the secret, so it is also looked for under other keys.
  const mask = (json: Json, now: Json | undefined): Json => {
    if (isEnvelope(json)) return json;
    const at = (key: string | number): Json | undefined => Object(now)[key] as Json | undefined;
    if (Array.isArray(json)) return json.map((item: Json, index) => mask(item, at(index)));
    if (!isJsonObject(json)) return json !== now && texts.has(String(json)) ? MASK : json;
    return Object.fromEntries(Object.entries(json).map(([key, one]) => [key, mask(one, at(key))]));
  };
  const inBackup = (backup: StoredData): StoredChanges => {
    const left = [...without(backup, [...replaced, ...(secrets?.plainIn(backup) ?? [])])];
    return changesBetween(
      backup,
      new Map(left.map(([key, one]) => [key, mask(one, rest.get(key))])),
    );
  };
  const inRejected = (rejected: StoredData): StoredChanges => {
    const protect = (key: string, entry: Json): Json =>
      secrets && isJsonObject(entry) && 'value' in entry
        ? { ...entry, value: secrets.protect(key, entry.value!) }
        : entry;
    const entries = [...rejected].map(
      ([key, all]) =>
        [key, Array.isArray(all) ? all.map((one: Json) => protect(key, one)) : all] as const,
    );
    return changesBetween(rejected, new Map(entries));
  };

  const versions = new Set(
    [...Object.keys(migrations).map(Number), version].filter((to) => to > 1),
  );
  const jobs = [
    ...[...versions].map((to) => [store, backupAddress(address, to), inBackup] as const),
    ...stores.map((one) => [one, rejectedAddress(address), inRejected] as const),
  ];
  for (const [holder, companion, change] of jobs) {
    if (change(yield* wait(holder.read(companion))).size === 0) continue;
    yield* wait(holder.update(companion, change, { scrub }));
  }
}

/** For a box that starts: the copies may hold secrets that the domain itself no longer has. */
export function* scrubAllCopies(spec: DomainSpec, live: StoredData): Resumable<void> {
  yield* scrubCompanions(spec, [], live);
  for (const store of spec.stores) {
    if (store instanceof FileStore) store.scrubCopies(spec.address, spec.secrets!);
  }
}

/** Older releases still read the domain's earlier names, so plain text there is only reported. */
export function* plainUnderEarlierNames({
  stores,
  address,
  secrets,
  renamedFrom = [],
}: DomainSpec): Resumable<SettingsError[]> {
  const problems: SettingsError[] = [];
  for (const domain of renamedFrom) {
    for (const store of stores) {
      const earlier = { ...address, domain };
      for (const { path } of secrets!.plainIn(yield* wait(store.read(earlier)))) {
        const message = `${store.locate(earlier)} holds the secret "${path.join('.')}" as plain text, for releases from before the domain was renamed. Remove it there once none of them needs it.`;
        problems.push(new SettingsError('INVALID_STORED_VALUE', message));
      }
    }
  }
  return problems;
}

function leavesOf(json: Json): string[] {
  if (typeof json === 'object') return Object.values(json ?? {}).flatMap(leavesOf);
  return typeof json !== 'boolean' && String(json).length >= MIN_LENGTH ? [String(json)] : [];
}
