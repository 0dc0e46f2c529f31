/**
 * Encrypts values with AES-256-GCM. A sealed value is `v1.<salt>.<key id>.<nonce>.<ciphertext>`,
 * in Base64URL. The salt is empty unless the key is a passphrase. The key id tells a wrong key from
 * damage, and the setting's stored key is authenticated so that values cannot be swapped.
 */
import type * as Crypto from 'node:crypto';
import { types } from 'node:util';
import { SettingsError } from '../base/errors';
import type { Json } from '../base/json';

/** 32 random bytes, or a passphrase. In a list, the first encrypts and the rest still decrypt. */
export type SecretKeys = Uint8Array | string | readonly (Uint8Array | string)[];

/**
 * Keys, or a function that fetches them. A function that returns a promise needs `open`.
 *
 * @example
 * const rotating: SecretKey = [newKey, oldKey];
 * const fetched: SecretKey = () => fs.promises.readFile('/run/secrets/settings-key');
 */
export type SecretKey = SecretKeys | (() => SecretKeys | Promise<SecretKeys>);

/** `isCurrent` is false if the value was sealed with an earlier key, or for an earlier stored key. */
export type Opened =
  | { readonly json: Json; readonly isCurrent: boolean }
  | { readonly failure: 'wrong key' | 'damaged' };

interface Key {
  readonly bytes: Uint8Array;
  readonly id: string;
}

const SEALED = /^v1\.([\w-]{22}|)\.([\w-]{8})\.([\w-]{16})\.([\w-]+)$/;
const TAG_BYTES = 16;
const SCRYPT = { N: 2 ** 15, r: 8, p: 1, maxmem: 2 ** 26 };
const MAX_DERIVED_KEYS = 256;

/** Stretching a passphrase is slow by design, so boxes share the results and a salt. */
const derivedKeys = new Map<string, Key>();
let processSalt: string | undefined;

/** Loaded on first use: most apps have no secrets. */
function crypto(): typeof Crypto {
  return process.getBuiltinModule('node:crypto');
}

export class Cipher {
  readonly #secrets: readonly (Uint8Array | string)[];
  /**
   * The salt of the first value that was opened with the current passphrase. New values take it too,
   * so that the next start has to stretch the passphrase only once.
   */
  #salt: string | undefined;

  constructor(keys: SecretKeys, where: string) {
    const secrets: readonly unknown[] = Array.isArray(keys) ? keys : [keys];
    const isKey = (key: unknown): key is Uint8Array | string =>
      typeof key === 'string' ? key !== '' : types.isUint8Array(key) && key.length === 32;
    if (secrets.length === 0 || !secrets.every(isKey)) {
      throw new SettingsError(
        'NO_SECRET_KEY',
        `${where}: secretKey must be 32 bytes, a passphrase that is not empty, or a list of those.`,
      );
    }
    this.#secrets = secrets;
  }

  seal(json: Json, storedKey: string): string {
    const [secret] = this.#secrets;
    const salt =
      typeof secret === 'string'
        ? (this.#salt ?? (processSalt ??= crypto().randomBytes(16).toString('base64url')))
        : '';
    const key = keyFor(secret!, salt)!;
    const nonce = crypto().randomBytes(12);
    const cipher = crypto().createCipheriv('aes-256-gcm', key.bytes, nonce);
    cipher.setAAD(Buffer.from(storedKey));
    const body = Buffer.concat([
      cipher.update(JSON.stringify(json)),
      cipher.final(),
      cipher.getAuthTag(),
    ]);
    return ['v1', salt, key.id, nonce.toString('base64url'), body.toString('base64url')].join('.');
  }

  /** @param storedKeys The keys that the value may have been sealed for, the current one first. */
  open(sealed: Json | undefined, storedKeys: readonly string[]): Opened {
    const [, salt, id, nonce, body] = (typeof sealed === 'string' && SEALED.exec(sealed)) || [];
    if (salt === undefined) return { failure: 'damaged' };
    const index = this.#secrets.findIndex((secret) => keyFor(secret, salt)?.id === id);
    if (index < 0) return { failure: 'wrong key' };
    if (index === 0) this.#salt ??= salt;

    const key = keyFor(this.#secrets[index]!, salt)!;
    for (const storedKey of storedKeys) {
      const json = decrypt(
        key,
        Buffer.from(nonce!, 'base64url'),
        Buffer.from(body!, 'base64url'),
        storedKey,
      );
      if (json !== undefined) {
        return { json, isCurrent: index === 0 && storedKey === storedKeys[0] };
      }
    }
    return { failure: 'damaged' };
  }
}

/**
 * Tells keys apart without having them: values with the same mark were sealed with the same key. A
 * passphrase has a mark for each salt. Undefined for a damaged value.
 */
export function keyMarkOf(sealed: Json | undefined): string | undefined {
  return typeof sealed === 'string' ? SEALED.exec(sealed)?.slice(1, 3).join('.') : undefined;
}

function decrypt(key: Key, nonce: Buffer, body: Buffer, storedKey: string): Json | undefined {
  try {
    const options = { authTagLength: TAG_BYTES };
    const decipher = crypto().createDecipheriv('aes-256-gcm', key.bytes, nonce, options);
    decipher.setAAD(Buffer.from(storedKey)).setAuthTag(body.subarray(-TAG_BYTES));
    const plain = Buffer.concat([decipher.update(body.subarray(0, -TAG_BYTES)), decipher.final()]);
    return JSON.parse(plain.toString()) as Json;
  } catch {
    return undefined;
  }
}

/** Undefined if the salt shows that the value was sealed with the other sort of key. */
function keyFor(secret: Uint8Array | string, salt: string): Key | undefined {
  if (typeof secret !== 'string') return salt === '' ? withId(secret) : undefined;
  if (salt === '') return undefined;
  let key = derivedKeys.get(salt + secret);
  if (!key) {
    key = withId(
      crypto().scryptSync(secret.normalize(), Buffer.from(salt, 'base64url'), 32, SCRYPT),
    );
    if (derivedKeys.size >= MAX_DERIVED_KEYS) derivedKeys.clear();
    derivedKeys.set(salt + secret, key);
  }
  return key;
}

function withId(bytes: Uint8Array): Key {
  const digest = crypto().createHmac('sha256', bytes).update('settings-box key id').digest();
  return { bytes, id: digest.toString('base64url', 0, 6) };
}
