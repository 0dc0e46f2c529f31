import type { Entry } from '@napi-rs/keyring';
import { messageOf, missingPackage, SettingsStoreError } from '../base/errors';
import { checkOptionNames } from '../base/option-checks';
import { isJsonObject } from '../base/json';
import { appNameOf } from './app-name';
import { type Claim, DEFAULT_LOCK_TIMEOUT, withNamedLock } from './file/lock/lock';
import {
  applyChanges,
  effectiveChanges,
  NO_DATA,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
  type SyncSettingsStore,
} from './store';
import { addressPath, parseStored } from './text';

/** The most that the Windows Credential Manager keeps in one entry. */
const WINDOWS_MAX_BYTES = 2560;

/** Options of `new KeychainStore()`. */
export interface KeychainStoreOptions {
  /**
   * The service name of the entries. Default: the app's name.
   *
   * @example
   * new KeychainStore({ service: 'com.example.app' });
   */
  service?: string;
}

/**
 * Keeps each domain as one entry of the system's keychain. Needs the package `@napi-rs/keyring`.
 *
 * @example
 * @persisted({ store: new KeychainStore() }) token?: string;
 */
export class KeychainStore implements SyncSettingsStore {
  readonly #service: string | undefined;

  /**
   * Does not touch the keychain until the first read or write.
   *
   * @example
   * const store = new KeychainStore();
   */
  constructor(options: KeychainStoreOptions = {}) {
    checkOptionNames('KeychainStore', options, ['service']);
    this.#service = options.service;
  }

  /** Names the entry, as `keychain:<service>/<account>`. @inheritDoc */
  locate(address: StoreAddress): string {
    const [service, account] = this.#namesOf(address);
    // A slash in the service, as in a scoped package's name, would read as the start of a suite.
    return `keychain:${service.replace(/[%/]/g, encodeURIComponent)}/${account}`;
  }

  /** Throws `STORE_UNAVAILABLE` if the keychain is missing or locked. @inheritDoc */
  read(address: StoreAddress): StoredData {
    // Unlike `getPassword`, this tells a locked keychain from a missing entry.
    const bytes = this.#withEntry(address, (entry) => entry.getSecret());
    if (!bytes) return NO_DATA;
    const json = parseStored(Buffer.from(bytes).toString(), this.locate(address));
    if (isJsonObject(json)) return new Map(Object.entries(json));
    throw new SettingsStoreError(
      'DAMAGED_DATA',
      `${this.locate(address)} was not written by settings-box, and is left alone. Choose another service or domain.`,
    );
  }

  /** Rewrites the whole entry, under a lock file. @inheritDoc */
  update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): StoredData {
    return this.#withLock(address, context, (claim) => {
      const current = this.read(address);
      const changes = effectiveChanges(current, change(current));
      if (changes.size === 0) return current;
      const data = applyChanges(current, changes);
      const bytes = Buffer.from(JSON.stringify(Object.fromEntries(data)));
      if (process.platform === 'win32' && bytes.length > WINDOWS_MAX_BYTES) {
        throw new SettingsStoreError(
          'LIMIT_EXCEEDED',
          `${this.locate(address)} was not written: with ${[...changes.keys()].join(', ')} it would take ${bytes.length} bytes, and Windows keeps ${WINDOWS_MAX_BYTES} in one entry. ` +
            'Keep large values in the settings file, with @persisted({ secret: true }).',
        );
      }
      claim.assertHeld();
      this.#withEntry(address, (entry) =>
        data.size > 0 ? entry.setSecret(bytes) : entry.deleteCredential(),
      );
      return data;
    });
  }

  /** Deletes the entry. @inheritDoc */
  remove(address: StoreAddress): void {
    this.#withLock(address, {}, () =>
      this.#withEntry(address, (entry) => entry.deleteCredential()),
    );
  }

  #namesOf(address: StoreAddress): [service: string, account: string] {
    const account = addressPath({ ...address, appName: undefined }).replace(/^\/+/, '');
    return [this.#service ?? appNameOf(address), account];
  }

  /** A keychain has no transactions, so writers take turns through a lock file. */
  #withLock<T>(address: StoreAddress, { background }: StoreContext, work: (claim: Claim) => T): T {
    const id = `${process.getuid?.()}keychain:${this.#namesOf(address).join('/')}`;
    return withNamedLock(id, background ? 0 : DEFAULT_LOCK_TIMEOUT, work);
  }

  #withEntry<T>(address: StoreAddress, action: (entry: Entry) => T): T {
    const KeyringEntry = loadEntryClass();
    const names = this.#namesOf(address);
    try {
      // Without the option, Linux falls back on the kernel's keyring, which forgets at reboot.
      return action(new KeyringEntry(...names, { linux: { store: 'secret-service' } }));
    } catch (cause) {
      if (/platform limit|TooLong/.test(messageOf(cause))) {
        throw new SettingsStoreError(
          'LIMIT_EXCEEDED',
          `${this.locate(address)} is too large for this keychain (${messageOf(cause)}). ` +
            'Use shorter names, or keep large values in the settings file, with @persisted({ secret: true }).',
          { cause },
        );
      }
      throw new SettingsStoreError(
        'STORE_UNAVAILABLE',
        `${this.locate(address)}: the keychain is missing, locked or refusing (${messageOf(cause)}). ` +
          'Unlock it; on Linux, start a Secret Service such as gnome-keyring. Where there is none, use @persisted({ secret: true }).',
        { cause },
      );
    }
  }
}

function loadEntryClass(): typeof Entry {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return (require('@napi-rs/keyring') as { Entry: typeof Entry }).Entry;
  } catch (cause) {
    throw missingPackage('KeychainStore', '@napi-rs/keyring', cause);
  }
}
