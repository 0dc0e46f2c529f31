/** The keys and domain names that are not the app's. */
import type { StoreAddress } from './store';

/** The stored key in which settings-box keeps the data's version. */
export const OWN_KEY = '__settings-box__';
/** conf's counterpart, which its `get` and `set` leave alone. */
export const CONF_KEY = '__internal__';
export const RESERVED_KEYS: readonly string[] = [OWN_KEY, CONF_KEY];

/** Ends the name of a companion: a domain that a box keeps beside its own, at one of the addresses below. */
export const COMPANION = /(?<=.)(?:\.before-v\d+|\.rejected)+$/;

/** Where the data is kept as it was before the migration to `version`. */
export function backupAddress(address: StoreAddress, version: number): StoreAddress {
  return { ...address, domain: `${address.domain}.before-v${version}` };
}

/** Where values are kept that could not be used. */
export function rejectedAddress(address: StoreAddress): StoreAddress {
  return { ...address, domain: `${address.domain}.rejected` };
}
