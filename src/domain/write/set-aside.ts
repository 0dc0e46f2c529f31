/**
 * The one door for destruction. Whatever a write replaces or drops without the program having been
 * shown it is first kept in `<domain>.rejected`, and reported.
 */
import { codeOf, SettingsError } from '../../base/errors';
import { type Resumable, wait } from '../../base/resumable';
import { keepRejected, MAX_REJECTED } from '../../stores/rejected';
import { rejectedAddress } from '../../stores/reserved';
import type { SettingsStore, StoreContext } from '../../stores/store';
import type { DomainSpec } from '../domain-spec';
import { SplitStore } from '../split/split-store';
import type { Reject } from './plan';

export function* setAside(
  spec: Pick<DomainSpec, 'store' | 'address' | 'secrets'>,
  rejects: readonly Reject[],
  { report, background }: StoreContext,
): Resumable<void> {
  const address = rejectedAddress(spec.address);
  const storeOf = ({ path, store }: Reject): SettingsStore =>
    store ?? (spec.store instanceof SplitStore ? spec.store.routing.storeOf(path) : spec.store);
  for (const store of new Set(rejects.map(storeOf))) {
    const own = rejects.filter((reject) => storeOf(reject) === store);
    const values = own.map(
      ({ path, json, secrets = spec.secrets }) =>
        [path.join('.'), secrets?.protect(path.join('.'), json) ?? json] as const,
    );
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
    for (const {
      path,
      isReported,
      reason = `"${path.join('.')}" has a value that was not in use.`,
    } of own) {
      if (isReported) continue;
      const message = `${store.locate(spec.address)}: ${reason} A write replaces it, so it is kept in ${store.locate(address)}.`;
      report?.(new SettingsError('INVALID_STORED_VALUE', message));
    }
  }
}
