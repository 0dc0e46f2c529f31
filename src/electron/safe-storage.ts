/** A random key for `secretKey`, kept on disk encrypted by the operating system. */
import { randomBytes } from 'node:crypto';
import type { SafeStorage } from 'electron';
import { checkOptions, FLAG } from '../base/option-checks';
import { messageOf, SettingsError, warn } from '../base/errors';
import { type Json, jsonEqual } from '../base/json';
import { FileStore } from '../stores/file/file-store';
import { NO_DATA } from '../stores/store';
import { requireMainProcess } from './main-process';

/** Options of `safeStorageKey`. */
export interface SafeStorageOptions {
  /**
   * On Linux without a keyring, go on under Chromium's fixed password, which protects nothing.
   *
   * @example
   * safeStorageKey({ allowBasicText: !app.isPackaged });
   */
  allowBasicText?: boolean;
}

const WHERE = 'safeStorageKey()';
/** The file of the key that is in use. */
const CURRENT = { domain: 'settings-box-key' };
/** The file of the keys that were set aside, oldest first. None is ever dropped. */
const SET_ASIDE = { domain: 'settings-box-key.set-aside' };

type Report = (problem: SettingsError) => void;

/**
 * A `secretKey` provider on Electron's `safeStorage`. It waits for the app to be ready, so the box
 * needs `open`. If the system can no longer decrypt the key, that is reported, the key is set aside,
 * and a new one is made.
 *
 * @example
 * const preferences = await Preferences.open({ secretKey: safeStorageKey() });
 */
export function safeStorageKey(options: SafeStorageOptions = {}): () => Promise<Uint8Array> {
  const { allowBasicText = false } = checkOptions(WHERE, options, { allowBasicText: FLAG });
  // A box calls its provider with a `this` through which problems reach `onProblem`.
  return async function (this: { report?: Report } | void) {
    const { app, safeStorage } = requireMainProcess(WHERE);
    await app.whenReady();
    if (allowBasicText) safeStorage.setUsePlainTextEncryption(true);
    return fetchKey(safeStorage, allowBasicText, this?.report ?? warn);
  };
}

/** Chooses the key and records the choice. It starts again if another process has changed the file. */
async function fetchKey(
  safeStorage: SafeStorage,
  allowBasicText: boolean,
  report: Report,
): Promise<Uint8Array> {
  const store = new FileStore({ syncDirectory: true });
  for (;;) {
    const current = store.read(CURRENT, { report }).get('key');
    const setAside = listOf(store.read(SET_ASIDE, { report }).get('keys'));
    const known = current === undefined ? setAside : withKey(setAside, current);
    const { sealed, key } = await chooseKey(
      safeStorage,
      allowBasicText,
      known,
      store.locate(CURRENT),
    );
    if (sealed === current) return key;

    if (current !== undefined) {
      store.update(
        SET_ASIDE,
        (now) => new Map([['keys', withKey(listOf(now.get('keys')), current)]]),
      );
    }
    const saved = store.update(CURRENT, (now) =>
      jsonEqual(now.get('key'), current) ? new Map([['key', sealed]]) : NO_DATA,
    );
    // Another instance of the app may have been first.
    if (saved.get('key') !== sealed) continue;

    if (current !== undefined) {
      const what = known.includes(sealed)
        ? 'the system decrypts an earlier key again, so that one is back in use. Secrets entered since it was lost'
        : `the system did not decrypt ${store.locate(CURRENT)}, because its own key is lost or has changed. A new key is in use. Secrets stored until now`;
      const message = `${WHERE}: ${what} must be entered again. Their key is set aside in ${store.locate(SET_ASIDE)}.`;
      report(new SettingsError('WRONG_SECRET_KEY', message));
    }
    return key;
  }
}

/**
 * The oldest of the known keys that the system decrypts, so that a keyring which was only away for a
 * while brings the old secrets back. If there is none, a new key.
 */
async function chooseKey(
  safeStorage: SafeStorage,
  allowBasicText: boolean,
  known: readonly Json[],
  file: string,
): Promise<{ sealed: Json; key: Uint8Array }> {
  const failures: unknown[] = [];
  for (const sealed of known) {
    try {
      return { sealed, key: await openKey(safeStorage, sealed) };
    } catch (error) {
      failures.push(error);
    }
  }
  // A key counts as lost only if the system works, which it shows by protecting a new one. Electron's
  // asynchronous methods also tell a locked keychain from a lost key, but only by this message.
  let cause = failures.find((error) => messageOf(error).includes('temporarily unavailable'));
  try {
    if (cause === undefined) {
      const sealed = await sealNewKey(safeStorage, allowBasicText);
      return { sealed, key: await openKey(safeStorage, sealed) };
    }
  } catch (error) {
    if (known.length === 0) throw error;
    cause = error;
  }
  throw new SettingsError(
    'NO_SECRET_KEY',
    `${WHERE}: the system did not decrypt ${file}, because its keychain is locked or missing. Nothing was changed. ` +
      'Unlock the keychain and start again; if it is gone for good, move the settings-box-key files away and enter the secrets again.',
    { cause },
  );
}

function listOf(keys: Json | undefined): readonly Json[] {
  return Array.isArray(keys) ? keys : [];
}

function withKey(keys: readonly Json[], sealed: Json): Json[] {
  return keys.some((other) => jsonEqual(other, sealed)) ? [...keys] : [...keys, sealed];
}

/**
 * The asynchronous methods came with Electron 42, and the others are gone in 46. But up to 42.4 this
 * method gives a plain false while they are being set up, and a call at that time crashes the app.
 */
function isAsync(safeStorage: SafeStorage): boolean {
  return typeof safeStorage.isAsyncEncryptionAvailable?.() === 'object';
}

async function sealNewKey(safeStorage: SafeStorage, allowBasicText: boolean): Promise<string> {
  const key = randomBytes(32).toString('base64');
  let sealed: Buffer | undefined;
  if (isAsync(safeStorage)) {
    const isAvailable = await safeStorage.isAsyncEncryptionAvailable();
    if (isAvailable) sealed = await safeStorage.encryptStringAsync(key);
  } else if (safeStorage.isEncryptionAvailable()) {
    sealed = safeStorage.encryptString(key);
  }
  // On Linux, Chromium marks what it encrypts under its fixed password with "v10". The name of the
  // backend would not do: the asynchronous methods look for a keyring on their own.
  const isWeak = process.platform === 'linux' && sealed?.toString('latin1', 0, 3) === 'v10';
  if (sealed && (allowBasicText || !isWeak)) return sealed.toString('base64');
  throw new SettingsError(
    'NO_SECRET_KEY',
    process.platform === 'linux'
      ? `${WHERE}: this desktop offers no keyring (the basic_text backend), so secrets would not be protected. Install gnome-keyring or KWallet, or pass { allowBasicText: true }.`
      : `${WHERE}: the system offers no encryption. Allow the app to use the keychain, and start again.`,
  );
}

async function openKey(safeStorage: SafeStorage, sealed: Json): Promise<Uint8Array> {
  const bytes = Buffer.from(sealed as string, 'base64');
  const text = isAsync(safeStorage)
    ? (await safeStorage.decryptStringAsync(bytes)).result
    : safeStorage.decryptString(bytes);
  const key = Buffer.from(text, 'base64');
  if (key.length !== 32) throw new Error('The result is not a key.');
  return key;
}
