/** Opens and makes the envelopes of one secret setting, for a write. */
import { type Json, jsonEqual } from '../../base/json';
import type { Setting } from '../../schema/setting';
import type { Cipher } from '../../secrets/cipher';
import { envelopeOf, isEnvelope, openEnvelope, unreadIn } from '../../secrets/envelope';
import { sealingKeysOf } from '../../sources/offers';
import { noSecretKey } from '../messages';

export class Sealer {
  readonly #cipher: Cipher;
  readonly #keys: readonly string[];

  constructor(setting: Setting, cipher: Cipher | undefined) {
    if (!cipher) throw noSecretKey(setting);
    this.#cipher = cipher;
    this.#keys = sealingKeysOf(setting);
  }

  /** Plain text comes back as it is. Undefined for what does not decrypt. */
  open(stored: Json | undefined): Json | undefined {
    return isEnvelope(stored) ? this.#opened(stored)?.json : stored;
  }

  isUnderOlderKey(stored: Json): boolean {
    const opened = this.#opened(stored);
    return opened !== undefined && !opened.isCurrent && !opened.isSuperseded;
  }

  /** The envelope for `json`, in the place of `stored`. It carries on what needs another key. */
  seal(json: Json, stored: Json | undefined): Json {
    if (this.#holds(stored, json)) return stored!;
    const { carried } = unreadIn(this.#cipher, stored, this.#keys);
    return envelopeOf([this.#cipher.seal(json, this.#keys[0]!), ...carried]);
  }

  /** The unread values in `stored` that the envelope for `json` has no room for. */
  droppedFrom(stored: Json, json: Json): Json[] {
    return this.#holds(stored, json) ? [] : unreadIn(this.#cipher, stored, this.#keys).rest;
  }

  #holds(stored: Json | undefined, json: Json): boolean {
    const opened = this.#opened(stored);
    return (
      opened !== undefined &&
      opened.isCurrent &&
      !opened.isSuperseded &&
      jsonEqual(opened.json, json)
    );
  }

  #opened(
    stored: Json | undefined,
  ): { json: Json; isCurrent: boolean; isSuperseded?: boolean } | undefined {
    const opened = isEnvelope(stored) ? openEnvelope(this.#cipher, stored!, this.#keys) : undefined;
    return opened && 'json' in opened ? opened : undefined;
  }
}
