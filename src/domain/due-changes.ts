/** What may be due when a domain is read: taking over the data of an earlier name, and migrating. */
import { codeOf, type SettingsError } from '../base/errors';
import { type Resumable, wait } from '../base/resumable';
import { backupAddress } from '../stores/reserved';
import {
  changesBetween,
  NO_DATA,
  type StoreContext,
  type StoredChanges,
  type StoredData,
} from '../stores/store';
import type { DomainSpec } from './domain-spec';
import { lastStepOf, runMigrations } from './migrations';
import type { Parts } from './split/routing';
import { SplitData } from './split/split-data';
import { versionOf } from './version';
import { setAside } from './write/set-aside';

/** What a constructor sees while something is due, and has to wait for the stores that a section may yet bring. */
export interface EarlyData {
  readonly before: StoredData;
  /** Made when a setting is first read. */
  after?: StoredData;
}

export function isOutdated(data: StoredData, spec: DomainSpec): boolean {
  return (versionOf(data, spec.location) ?? Infinity) < lastStepOf(spec);
}

/** Writes nothing. Undefined if nothing is due. */
export function* readEarly(
  spec: DomainSpec,
  context: StoreContext,
): Resumable<EarlyData | undefined> {
  const data = yield* wait(spec.store.read(spec.address, context));
  const before = withParts(data, yield* inheritedParts(data, spec, context));
  return before !== data || isOutdated(data, spec) ? { before } : undefined;
}

/** The data as it will be once what is due has been stored. */
export function inMemory(early: EarlyData, spec: DomainSpec): StoredData {
  early.after ??= migrated(early.before, spec);
  try {
    return spec.secrets?.withMoved(early.before, early.after) ?? early.after;
  } catch {
    return early.after;
  }
}

/**
 * Reads the domain, and first stores what is due.
 *
 * @param mustStore Else, where that fails, the result is what it would have been.
 */
export function* readCurrent(
  spec: DomainSpec,
  context: StoreContext,
  mustStore = false,
): Resumable<StoredData> {
  const { store, address, secrets } = spec;
  const { report, background } = context;
  let data = yield* wait(store.read(address, context));
  const inherited = yield* inheritedParts(data, spec, context);
  let due: EarlyData = { before: withParts(data, inherited) };
  try {
    for (const [holder, earlier] of inherited) {
      yield* wait(
        holder.update(address, (now) => (now.size > 0 ? NO_DATA : earlier), { report, background }),
      );
    }
    if (inherited.size > 0) data = yield* wait(store.read(address, context));
    while (isOutdated(data, spec)) {
      const before = data;
      due = { before };
      const after = (): StoredData => (due.after ??= migrated(before, spec));
      // If someone wrote since the copy was made, perhaps this very migration, look again.
      const change = (now: StoredData): StoredChanges =>
        differ(before, now)
          ? NO_DATA
          : changesBetween(now, secrets?.withMoved(before, after()) ?? after());
      const copy = (old: StoredData): StoredChanges => changesBetween(old, before);
      yield* setAside(spec, SplitData.of(before)?.hidden() ?? [], context);
      yield* wait(
        store.update(backupAddress(address, lastStepOf(spec)), copy, { report, background }),
      );
      data = yield* wait(store.update(address, change, { ...context, previous: before }));
    }
    return data;
  } catch (error) {
    // Settings in a read-only place can still be read, and so can those beside an unreadable secret.
    if (mustStore || !['WRITE_FAILED', 'WRONG_SECRET_KEY'].includes(codeOf(error))) throw error;
    report?.(error as SettingsError);
    return inMemory(due, spec);
  }
}

/** For each store that has no data under the domain's name, what it has under an earlier one. */
function* inheritedParts(
  data: StoredData,
  spec: DomainSpec,
  { report }: StoreContext,
): Resumable<Parts> {
  const inherited: Parts = new Map();
  for (const domain of spec.renamedFrom ?? []) {
    for (const [store, own] of SplitData.of(data)?.parts ?? [[spec.store, data] as const]) {
      if (own.size > 0 || inherited.has(store)) continue;
      const earlier = yield* wait(store.read({ ...spec.address, domain }, { report }));
      if (earlier.size > 0) inherited.set(store, earlier);
    }
  }
  return inherited;
}

function withParts(data: StoredData, parts: Parts): StoredData {
  if (parts.size === 0) return data;
  return SplitData.of(data)?.with(parts).joined ?? [...parts.values()][0]!;
}

/** Where stores are of different versions, each value goes through the steps that it has missed. */
function migrated(data: StoredData, spec: DomainSpec): StoredData {
  if (!isOutdated(data, spec)) return data;
  if (spec.early?.after && !differ(spec.early.before, data)) return spec.early.after;
  const split = SplitData.of(data);
  const last = lastStepOf(spec);
  let [result, from] = [data, versionOf(data, spec.location)!];
  for (const version of [...(split?.versions ?? []), last].sort((a, b) => a - b)) {
    if (version <= from || version > last) continue;
    const next = runMigrations(result, from, { ...spec, version });
    [result, from] = [split?.sparing(result, next, version) ?? next, version];
  }
  return result;
}

function differ(a: StoredData, b: StoredData): boolean {
  return changesBetween(a, b).size > 0;
}
