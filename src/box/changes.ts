/** Turns what happens to a box's values into changes for its store. */
import { type Json, jsonEqual } from '../json';
import { isEnvelope, makeEnvelope, openEnvelope } from '../secrets/envelope';
import type { StoredData } from '../stores/store';
import type { Property } from './declare/definition';
import type { Slot } from './slot';
import type { Setup } from './storage/setup';
import { KeyFinder } from './storage/stored-keys';
import type { Write } from './storage/write-queue';

/** Collects one write, on top of `data`. */
export class ChangeSet implements Write {
  readonly changes = new Map<string, Json | undefined>();
  scrub: Map<string, Json> | undefined;
  readonly #finder: KeyFinder;

  constructor(
    private readonly setup: Pick<Setup, 'definition' | 'cipher'>,
    private readonly data: StoredData,
  ) {
    this.#finder = new KeyFinder(setup.definition, data);
  }

  /** Earlier keys stay for older releases to read, unless they would give a secret away. */
  set({ property }: Slot, json: Json): this {
    const { key, keys, options } = property;
    if (!options.secret) {
      this.changes.set(key, json);
      return this;
    }
    const cipher = this.setup.cipher!;
    const stored = this.data.get(this.#finder.find(property)[0]!);
    const opened = isEnvelope(stored) ? openEnvelope(cipher, stored!, keys) : undefined;
    const isSame = opened && 'json' in opened && opened.isCurrent && jsonEqual(opened.json, json);
    this.delete(property);
    this.changes.set(key, isSame ? stored : makeEnvelope(cipher, json, keys, stored));
    return this;
  }

  delete(property: Property): this {
    for (const key of this.#finder.all(property)) {
      this.changes.set(key, undefined);
      const stored = this.data.get(key);
      if (!property.options.secret || stored === undefined || isEnvelope(stored)) continue;
      (this.scrub ??= new Map()).set(key, stored);
    }
    return this;
  }

  /** Stores the defaults that ask for it, where nothing is stored yet. */
  saveDefaults(slots: readonly Slot[]): this {
    for (const slot of slots) {
      const { property, source, defaultJson } = slot;
      const isDue = property.options.saveDefault && source !== 'environment';
      if (isDue && this.#finder.find(property).length === 0) this.set(slot, defaultJson);
    }
    return this;
  }

  /** Encrypts secrets that are stored as plain text and, if `rotates`, those under an older key. */
  sealSecrets(slots: readonly Slot[], rotates: boolean): this {
    const { cipher } = this.setup;
    for (const slot of cipher ? slots.filter(({ property }) => property.options.secret) : []) {
      const { property } = slot;
      const found = this.#finder.find(property);
      if (found.length !== 1) continue;
      const stored = this.data.get(found[0]!)!;
      if (!isEnvelope(stored)) {
        this.set(slot, stored);
        continue;
      }
      const opened = openEnvelope(cipher!, stored, property.keys);
      if ('json' in opened && rotates && !opened.isCurrent) this.set(slot, opened.json);
    }
    return this;
  }
}
