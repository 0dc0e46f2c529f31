/** A random key for `secretKey`, kept on disk encrypted by the operating system. */
import { randomBytes } from 'node:crypto';
import type { SafeStorage } from 'electron';
import { checkOptions, FLAG } from '../box/options';
import { SettingsError } from '../errors';
import { FileStore } from '../stores/file/file-store';
import { NO_DATA } from '../stores/store';
import { requireMainProcess } from './main-process';

/** Options of `safeStorageKey`. */
export interface SafeStorageOptions {
  /** On Linux without a keyring, go on under Chromium's fixed password, which protects nothing. */
  allowBasicText?: boolean;
}

const WHERE = 'safeStorageKey()';
const DOMAIN = 'settings-box-key';

/**
 * A `secretKey` provider on Electron's `safeStorage`. It waits for the app to be ready, so the box
 * needs `open`.
 *
 * @example
 * const preferences = await Preferences.open({ secretKey: safeStorageKey() });
 */
export function safeStorageKey(options: SafeStorageOptions = {}): () => Promise<Uint8Array> {
  const { allowBasicText = false } = checkOptions(WHERE, options, { allowBasicText: FLAG });
  return async () => {
    const { app, safeStorage } = requireMainProcess(WHERE);
    await app.whenReady();
    if (allowBasicText) safeStorage.setUsePlainTextEncryption(true);

    const store = new FileStore({ syncDirectory: true });
    const address = { domain: DOMAIN };
    let data = store.read(address);
    if (!data.has('key')) {
      const sealed = await sealNewKey(safeStorage, allowBasicText);
      // Another instance of the app may have been first.
      data = store.update(address, (now) =>
        now.has('key') ? NO_DATA : new Map([['key', sealed]]),
      );
    }
    try {
      return await openKey(safeStorage, Buffer.from(data.get('key') as string, 'base64'));
    } catch (cause) {
      throw new SettingsError(
        'NO_SECRET_KEY',
        `${WHERE}: the system did not decrypt ${store.locate(address)}. Nothing was changed. ` +
          'Unlock the keychain and start again; if it is gone for good, move that file away and enter the secrets again.',
        { cause },
      );
    }
  };
}

/** The asynchronous methods came with Electron 42, and the others are deprecated since 45. */
function isAsync(safeStorage: SafeStorage): boolean {
  return typeof safeStorage.encryptStringAsync === 'function';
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

async function openKey(safeStorage: SafeStorage, sealed: Buffer): Promise<Uint8Array> {
  const text = isAsync(safeStorage)
    ? (await safeStorage.decryptStringAsync(sealed)).result
    : safeStorage.decryptString(sealed);
  const key = Buffer.from(text, 'base64');
  if (key.length !== 32) throw new Error('The result is not a key.');
  return key;
}
