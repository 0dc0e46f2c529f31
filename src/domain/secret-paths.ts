/** Where in the stored data a box's secrets are, and the key for them. */
import { SettingsError } from '../base/errors';
import type { Json } from '../base/json';
import type { Cipher } from '../secrets/cipher';
import { envelopeOf, isEnvelope, openEnvelope, resealed } from '../secrets/envelope';
import type { StoredData } from '../stores/store';
import { holdsUnreadable, tagOf } from '../values/encoding/tags';
import { applyPatches, isTable, type Patch, type StoredPath } from '../values/merge/patches';

export class SecretPaths {
  /** @param names For each secret, the dotted paths that it is read from, the present one first. */
  constructor(
    readonly names: readonly (readonly string[])[],
    readonly cipher: Cipher | undefined,
  ) {}

  /** The names of the secret that `path` leads to, or into. Letter case is ignored, as it is in reading. */
  at(path: readonly unknown[]): readonly string[] | undefined {
    const dotted = `${path.join('.')}.`.toLowerCase();
    return this.names.find((all) =>
      all.some((name) => dotted.startsWith(`${name.toLowerCase()}.`)),
    );
  }

  /** Is a secret stored under this key, at any depth? */
  hasKey(key: string): boolean {
    const ending = `.${key.toLowerCase()}`;
    return this.names.flat().some((name) => `.${name.toLowerCase()}`.endsWith(ending));
  }

  /** The secrets that `data` holds as plain text. */
  plainIn(data: StoredData): Patch[] {
    return this.#valuesIn(data).filter(({ path, json }) => isPlainText(json!) && this.at(path));
  }

  /** The same for two envelopes that differ only by the random part of their encryption. */
  meaningOf({ path, json }: Patch): Json | undefined {
    const names = this.cipher && isEnvelope(json) && this.at(path);
    const opened = names && openEnvelope(this.cipher, json!, names);
    if (!opened || !('json' in opened) || opened.isSuperseded) return json;
    return [opened.json, ...(tagOf(json!)!.body as Json[]).slice(1)];
  }

  /** `json`, encrypted if it holds a secret's plain text. */
  protect(key: string, json: Json): Json {
    if (this.plainIn(new Map([[key, json]])).length === 0) return json;
    if (this.cipher) return envelopeOf([this.cipher.seal(json, this.at([key])?.[0] ?? key)]);
    const message = `"${key}" holds a secret as plain text, and there is no key to encrypt it with. Set the secretKey option, or remove the value.`;
    throw new SettingsError('NO_SECRET_KEY', message);
  }

  /**
   * A secret is sealed for its path. This seals those anew that a migration has moved, and throws
   * `WRONG_SECRET_KEY` for one that needs another key.
   */
  withMoved(before: StoredData, after: StoredData): StoredData {
    const envelopesIn = (data: StoredData): [string, StoredPath, Json][] =>
      this.#valuesIn(data).flatMap(({ path, json }) =>
        isEnvelope(json) ? [[JSON.stringify(json), path, json!]] : [],
      );
    const earlier = envelopesIn(before);
    const patches = envelopesIn(after).flatMap(([text, path, json]): Patch[] => {
      const names = this.at(path);
      const from = earlier.filter(([other]) => other === text).map(([, at]) => at.join('.'));
      if (!names || from.length === 0 || from.some((name) => names.includes(name))) return [];
      const moved = this.cipher && resealed(this.cipher, json, from, names[0]!);
      if (moved) return [{ path, json: moved }];
      const message = `The migration that moves the secret "${from[0]}" to "${names[0]}" needs the key that it was encrypted with. Until then nothing can be saved: add that key to secretKey, or remove "${from[0]}" from the stored data.`;
      throw new SettingsError('WRONG_SECRET_KEY', message);
    });
    return applyPatches(after, patches);
  }

  /** Each value that is a secret, or no table. */
  #valuesIn(entries: Iterable<readonly [string, Json]>, above: StoredPath = []): Patch[] {
    return (this.names.length > 0 ? [...entries] : []).flatMap(([key, json]) => {
      const path = [...above, key];
      return isTable(json) && !this.at(path)
        ? this.#valuesIn(Object.entries(json), path)
        : { path, json };
    });
  }
}

/** Not so an empty line, or a YAML tag that stands for a value kept elsewhere. */
export function isPlainText(secret: Json): boolean {
  return secret !== null && !isEnvelope(secret) && !holdsUnreadable(secret);
}
