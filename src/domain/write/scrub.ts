/** Takes values that have become secret out of the migrations' backups and the rejected values. */
import { isJsonObject, type Json } from '../../base/json';
import { isEnvelope, MASK } from '../../secrets/envelope';
import { type Resumable, wait } from '../../base/resumable';
import { backupAddress, rejectedAddress } from '../../stores/reserved';
import { changesBetween, type StoredChanges, type StoredData } from '../../stores/store';
import { applyPatches, type Patch, scrubListOf } from '../../values/merge/patches';
import type { DomainSpec } from '../domain-spec';

/** A shorter value is too likely to stand elsewhere by chance. */
const MIN_LENGTH = 3;

/** @param live The domain's own data. What stands there in the open is no copy of a secret. */
export function* scrubCompanions(
  spec: DomainSpec,
  secrets: readonly Patch[],
  live: StoredData,
): Resumable<void> {
  const { store, stores, version, migrations = {} } = spec;
  const removals = secrets.map(({ path }) => ({ path, json: undefined }));
  const rest = applyPatches(live, removals);
  const texts = new Set(secrets.flatMap(({ json }) => leavesOf(json!)));
  const scrub = scrubListOf(secrets);

  // A migration may have moved the secret, so it is also looked for under other keys.
  const mask = (json: Json, now: Json | undefined): Json => {
    if (isEnvelope(json)) return json;
    const at = (key: string | number): Json | undefined => Object(now)[key] as Json | undefined;
    if (Array.isArray(json)) return json.map((item: Json, index) => mask(item, at(index)));
    if (!isJsonObject(json)) return json !== now && texts.has(String(json)) ? MASK : json;
    return Object.fromEntries(Object.entries(json).map(([key, one]) => [key, mask(one, at(key))]));
  };
  const inBackup = (backup: StoredData): StoredChanges => {
    const left = [...applyPatches(backup, removals)];
    return changesBetween(
      backup,
      new Map(left.map(([key, one]) => [key, mask(one, rest.get(key))])),
    );
  };
  const inRejected = (rejected: StoredData): StoredChanges =>
    new Map(
      secrets.map(({ path }) => {
        const key = path.join('.');
        const sealed = [rejected.get(key) ?? []]
          .flat()
          .filter((one) => isEnvelope(Object(one).value));
        return [key, sealed.length > 0 ? sealed : undefined];
      }),
    );

  const versions = new Set(
    [...Object.keys(migrations).map(Number), version].filter((to) => to > 1),
  );
  const jobs = [
    ...[...versions].map((to) => [store, backupAddress(spec.address, to), inBackup] as const),
    ...stores.map((one) => [one, rejectedAddress(spec.address), inRejected] as const),
  ];
  for (const [holder, address, change] of jobs) {
    if ((yield* wait(holder.read(address))).size === 0) continue;
    yield* wait(holder.update(address, change, { scrub }));
  }
}

function leavesOf(json: Json): string[] {
  if (typeof json === 'object') return Object.values(json ?? {}).flatMap(leavesOf);
  return typeof json !== 'boolean' && String(json).length >= MIN_LENGTH ? [String(json)] : [];
}
