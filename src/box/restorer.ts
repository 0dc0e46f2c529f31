/** Works out each setting's value: from the environment, else the store, else the default. */
import { SettingsError, SettingsValidationError } from '../errors';
import { type Json, jsonEqual } from '../json';
import { isEnvelope, openEnvelope } from '../secrets/envelope';
import type { StoredData } from '../stores/store';
import { preview, ValueError } from '../values/value-error';
import { jsonFromText, type Override, variableOf } from './environment';
import { sentence, shown } from './messages';
import type { Content, SettingSource, Slot } from './slot';
import type { Slots } from './slots';
import type { Setup } from './storage/setup';
import { KeyFinder } from './storage/stored-keys';
import { brokenAmong, isRequired, schemaVerdict } from './validation';

/** One pass over some slots, and what was wrong in it. */
export class Restorer {
  /** By slot, what made it fall back on its default. */
  readonly problems = new Map<Slot, () => SettingsError>();
  /** Sentences about bad variables. */
  readonly badVariables = new Map<Slot, string>();
  readonly #finder: KeyFinder;

  constructor(
    private readonly setup: Omit<Setup, 'data'>,
    private readonly slots: Slots,
    private readonly data: StoredData,
  ) {
    this.#finder = new KeyFinder(setup.definition, data);
  }

  /** The slots for which the store holds something new, and that have nothing unsaved. */
  outdated(): Slot[] {
    return this.slots.all.filter(
      (slot) =>
        // Runs after every write, so the usual case comes first.
        (slot.stored === undefined || slot.stored !== this.data.get(slot.property.key)) &&
        slot.source !== 'environment' &&
        !jsonEqual(this.#storedAt(this.#finder.find(slot.property)), slot.stored) &&
        !slot.isUnsaved,
    );
  }

  /** Loads those of `slots` that have no `source`, and checks them all against their rules. */
  restore(slots: readonly Slot[]): this {
    for (const slot of slots) if (slot.source === undefined) this.#load(slot);
    // A value that falls back can break a rule of another, so this goes on until all pass.
    for (let isSettled = false; !isSettled;) {
      const given = slots.filter(({ source }) => source === 'store' || source === 'environment');
      const broken = brokenAmong(this.slots, given);
      for (const [slot, reasons] of broken) this.#reject(slot, reasons);
      isSettled = broken.size === 0;
    }
    return this;
  }

  /** Throws one error for all bad variables and all required settings without a value. */
  checkEnvironment(): void {
    const { definition, options } = this.setup;
    const empty = this.slots.all.filter(
      (slot) =>
        slot.source === 'default' && !this.badVariables.has(slot) && isRequired(slot, options),
    );
    const missing = [...brokenAmong(this.slots, empty).keys()].map((slot) => {
      const variable = variableOf(slot.property, options);
      const cause = this.problems.get(slot)?.().message;
      const way = variable ? `set ${variable}` : 'give it a default, or store a value';
      return `${slot.property.name} is required and has no value: ${way}.${cause ? ` (${cause})` : ''}`;
    });
    const reasons = [...this.badVariables.values(), ...missing];
    if (reasons.length === 0) return;
    throw new SettingsValidationError(
      'INVALID_ENVIRONMENT',
      [`${definition.label} cannot start:`, ...reasons].join('\n  - '),
      { reasons },
    );
  }

  #load(slot: Slot): void {
    const { property } = slot;
    const keys = this.#finder.find(property);
    slot.stored = this.#storedAt(keys);
    const override = this.setup.overrides?.get(property);
    if (override) return this.#loadOverride(slot, override);
    if (keys.length === 0) return this.#take(slot, 'default');
    if (keys.length > 1) {
      const spellings = keys.map((key) => `"${key}"`).join(' and ');
      return this.#fallBack(slot, `${spellings} both stand for "${property.key}"; keep only one.`);
    }

    let json = slot.stored as Json;
    if (property.options.secret && isEnvelope(json)) {
      const opened = openEnvelope(this.setup.cipher!, json, property.keys);
      if ('failure' in opened) {
        return opened.failure === 'wrong key'
          ? this.#fallBack(
              slot,
              `"${keys[0]}" was encrypted with another key; add that key to secretKey: [current, earlier].`,
              'WRONG_SECRET_KEY',
            )
          : this.#fallBack(
              slot,
              `"${keys[0]}" does not decrypt: it was altered, or copied from another setting. Assign it again.`,
              'DAMAGED_DATA',
            );
      }
      json = opened.json;
    }
    try {
      this.#take(slot, 'store', slot.decode(json));
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      this.#fallBack(slot, `${error.describe(`"${keys[0]}"`, property.options.secret ?? false)}.`);
    }
  }

  #loadOverride(slot: Slot, override: Override): void {
    const { variable } = override;
    if ('problem' in override)
      return this.#refuseVariable(slot, `${variable} ${override.problem}.`);
    try {
      const content = slot.decode(jsonFromText(override.text, slot.shape), true);
      this.#take(slot, 'environment', slot.shape.kind ? content : this.#guess(slot, content));
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      this.#refuseVariable(
        slot,
        `${error.describe(variable, slot.property.options.secret ?? false)}.`,
      );
    }
  }

  /** Where only a schema knows the type, it chooses between the text and the text as JSON. */
  #guess(slot: Slot, text: Content): Content {
    const readings = [text.value];
    try {
      readings.push(JSON.parse(text.value as string));
    } catch {
      // Plain text.
    }
    const verdict = readings
      .map((one) => schemaVerdict(slot, one))
      .find((one) => !one.reasons.length);
    const isStable = verdict && schemaVerdict(slot, verdict.output).reasons.length === 0;
    return isStable ? slot.encode(verdict.output) : text;
  }

  #reject(slot: Slot, reasons: string[]): void {
    const { property, value } = slot;
    const is = property.options.secret ? 'is not valid:' : `is ${shown(property, value)}, but`;
    if (slot.source === 'environment') {
      const { variable } = this.setup.overrides!.get(property)!;
      this.#refuseVariable(slot, `${variable} ${is} ${sentence(reasons)}`);
    } else {
      this.#fallBack(slot, `"${this.#finder.find(property)[0]}" ${is} ${sentence(reasons)}`);
    }
  }

  #refuseVariable(slot: Slot, reason: string): void {
    this.#take(slot, 'default');
    this.badVariables.set(slot, reason);
  }

  #fallBack(
    slot: Slot,
    reason: string,
    code: SettingsError['code'] = 'INVALID_STORED_VALUE',
  ): void {
    this.#take(slot, 'default');
    const { property, value } = slot;
    const fallback = property.options.secret ? '' : `, ${preview(value)}`;
    this.problems.set(slot, () => {
      const where = this.#locate(this.#finder.find(property)[0]!);
      const message = `${where}: ${reason} Using the default${fallback}; the stored value is unchanged.`;
      return new SettingsError(code, message, { setting: property.name });
    });
  }

  #locate(key: string): string {
    const { store, address, location } = this.setup.target;
    try {
      // Finding a line reads the file again, which is too much for thousands of problems.
      return this.problems.size > 20 ? location : store.locate(address, key);
    } catch {
      return location;
    }
  }

  /** An equal value stays the same object, for those who hold on to it. */
  #take(slot: Slot, source: SettingSource, content?: Content): void {
    slot.source = source;
    if (jsonEqual(slot.json, content ? content.json : slot.defaultJson)) return;
    const { value, json } = content ?? slot.freshDefault();
    slot.json = json;
    this.slots.put(slot, value);
  }

  #storedAt(keys: readonly string[]): Json | undefined {
    return keys.length > 1 ? keys.map((key) => this.data.get(key)!) : this.data.get(keys[0]!);
  }
}
