/** Keeps stored values that a box could not use, in the store that held them, before a write replaces them. */
import { codeOf } from '../../base/errors';
import { type Resumable, wait } from '../../base/resumable';
import { keepRejected, MAX_REJECTED } from '../../stores/rejected';
import { rejectedAddress } from '../../stores/reserved';
import type { SettingsStore, StoreContext } from '../../stores/store';
import type { Reject } from '../../values/merge/patches';
import { SplitStore } from '../split/split-store';
import type { DomainSpec } from '../domain-spec';

export function* setAside(
  spec: DomainSpec,
  rejects: readonly Reject[],
  { report, background }: StoreContext,
): Resumable<void> {
  const address = rejectedAddress(spec.address);
  for (const store of new Set(rejects.map(({ path }) => storeOf(spec, path)))) {
    const values = rejects
      .filter(({ path }) => storeOf(spec, path) === store)
      .map(({ path, json, seal }) => [path.join('.'), seal?.() ?? json] as const);
    for (let limit = MAX_REJECTED; ; limit--) {
      try {
        yield* wait(
          store.update(address, (old) => keepRejected(old, values, limit), { report, background }),
        );
        break;
      } catch (error) {
        // A keychain's entry holds little.
        if (codeOf(error) !== 'LIMIT_EXCEEDED' || limit === 1) throw error;
      }
    }
  }
}

function storeOf({ store }: DomainSpec, path: readonly string[]): SettingsStore {
  return store instanceof SplitStore ? store.routing.storeOf(path) : store;
}
