/** Works out what a box's edits do to the stored data: where they go, what they merge with, what they must not lose. */
import {
  applyPatches,
  emptyPlan,
  type Patch,
  type Plan,
  startsWith,
  valueAt,
} from '../../values/merge/patches';
import { type Json, jsonEqual } from '../../base/json';
import type { Cipher } from '../../secrets/cipher';
import { envelopeOf, isEnvelope, openEnvelope, unreadIn } from '../../secrets/envelope';
import { sealingKeysOf } from '../../sources/offers';
import { type Found, StoredValues } from '../../sources/stored-values';
import type { StoredData } from '../../stores/store';
import { tagOf } from '../../values/encoding/tags';
import type { EncodedValue } from '../../values/value-type';
import { noSecretKey } from '../messages';
import type { SettingState } from '../tree';
import type { BoxReader } from '../box-reader';

/** A new value for a setting. */
export interface Edit extends EncodedValue {
  /** For a change made in place: the encoding that it was made to. It is then merged with what is stored. */
  readonly base?: Json;
}

export class WritePlan {
  readonly plan: Plan = emptyPlan();
  /** What the store will hold, for each setting whose edit is written as it is and affects no other. */
  readonly written = new Map<SettingState, Json>();
  readonly #stored: StoredValues;

  constructor(
    private readonly reader: BoxReader,
    readonly data: StoredData,
  ) {
    this.#stored = new StoredValues(data);
  }

  /**
   * Writes under the setting's present key. Values under its earlier keys stay for older releases
   * to read, unless they would give a secret away.
   */
  set(state: SettingState, edit: Pick<Edit, 'json' | 'base'>): void {
    const { json } = edit;
    const { setting, type } = state;
    const found = this.#stored.find(setting)[0];
    const stored = found?.isObstacle ? undefined : found?.json;
    // A change that is merged into a refused value would be refused with it.
    const base =
      edit.base !== undefined && found && this.#isRefusedWhole(state) ? undefined : edit.base;
    const old = setting.options.secret ? this.#open(state, stored) : stored;
    const next = type.toStored(json, old, base);
    if (next === undefined) return this.delete(state);

    const written = setting.options.secret ? this.#seal(state, next, stored) : next;
    const patch = { path: setting.storedPaths[0]!, json: written };
    if (found) this.#keepIfUnusable(state, [found], base === undefined ? undefined : patch);
    const affectsOthers = this.#put(state, patch);
    const isAsGiven = base === undefined || jsonEqual(next, json);
    if (isAsGiven && !affectsOthers) this.written.set(state, written);
  }

  delete(state: SettingState): void {
    const all = this.#stored.findAll(state.setting).filter(({ isObstacle }) => !isObstacle);
    this.#keepIfUnusable(state, all);
    this.#remove(state, all);
    // Also if we have not seen it: a setting's own store is asked only when a write concerns it.
    this.plan.patches.push({ path: state.setting.storedPaths[0]!, json: undefined });
  }

  saveDefault(state: SettingState): void {
    if (this.#stored.find(state.setting).length === 0) this.setDefault(state);
  }

  setDefault(state: SettingState): void {
    this.set(state, state.encode(state.type.freshDefault().value));
  }

  /** Encrypts a secret that is stored as plain text and, if `rotates`, one under an older key. */
  sealSecret(state: SettingState, rotates: boolean): void {
    const { setting } = state;
    const { cipher } = this.reader.connection;
    const found = cipher && setting.options.secret ? this.#stored.find(setting) : [];
    if (found.length !== 1 || found[0]!.isObstacle) return;
    const { json } = found[0]!;
    const opened = isEnvelope(json)
      ? openEnvelope(cipher!, json, sealingKeysOf(setting))
      : undefined;
    const isDue =
      !opened || (rotates && 'json' in opened && !opened.isCurrent && !opened.isSuperseded);
    if (isDue) {
      const sealed = this.#seal(state, this.#open(state, json)!, json);
      this.#put(state, { path: setting.storedPaths[0]!, json: sealed });
    } else {
      // An older release may have written plain text under an earlier key since.
      const plain = this.#stored
        .findAll(setting)
        .filter((one) => !one.isObstacle && !isEnvelope(one.json));
      this.#keep(state, plain);
      this.#remove(state, plain);
    }
  }

  /**
   * Adds a patch that stores a value. What stands in the place of a section on its path has to give
   * way, and is set aside. Returns true if there is such a thing.
   */
  #put(state: SettingState, patch: Patch): boolean {
    this.plan.patches.push(patch);
    if (patch.path.length === 1 || valueAt(this.data, patch.path) !== undefined) return false;
    const inTheWay = this.#stored
      .findAll(state.setting)
      .filter(({ path, isObstacle }) => isObstacle && startsWith(patch.path, path));
    this.#keep(state, inTheWay);
    return inTheWay.length > 0;
  }

  #open(state: SettingState, stored: Json | undefined): Json | undefined {
    if (!isEnvelope(stored)) return stored;
    const opened = openEnvelope(this.#cipherFor(state), stored!, sealingKeysOf(state.setting));
    return 'json' in opened ? opened.json : undefined;
  }

  /** The envelope for `json`. All else that is stored for the setting goes. */
  #seal(state: SettingState, json: Json, stored: Json | undefined): Json {
    const cipher = this.#cipherFor(state);
    const keys = sealingKeysOf(state.setting);
    const all = this.#stored.findAll(state.setting).filter(({ isObstacle }) => !isObstacle);
    this.#keep(
      state,
      all.slice(1).filter((one) => !jsonEqual(this.#open(state, one.json), json)),
    );
    this.#remove(state, all, false);
    const opened = isEnvelope(stored) ? openEnvelope(cipher, stored!, keys) : undefined;
    if (
      opened &&
      'json' in opened &&
      opened.isCurrent &&
      !opened.isSuperseded &&
      jsonEqual(opened.json, json)
    )
      return stored!;
    const { carried, rest } = unreadIn(cipher, stored, keys);
    this.#keep(
      state,
      rest.map((one) => ({ path: all[0]!.path, json: one })),
    );
    return envelopeOf([cipher.seal(json, keys[0]!), ...carried]);
  }

  /** @param keepsUnread Set aside an envelope that holds more than the value in use. */
  #remove(state: SettingState, all: readonly Found[], keepsUnread = true): void {
    for (const found of all) {
      const { path, json } = found;
      this.plan.patches.push({ path, json: undefined });
      if (!state.setting.options.secret) continue;
      if (!isEnvelope(json)) this.plan.plainSecrets.push({ path, json });
      else if (keepsUnread && (tagOf(json)!.body as Json[]).length > 1) this.#keep(state, [found]);
    }
  }

  /** Goes by the data that is about to be changed, which may be newer than what the box has seen. */
  #isRefusedWhole(state: SettingState): boolean {
    const { reader, data } = this;
    if (this.#isKnown(state) && state.refusal === undefined) return false;
    return reader.resolve([...reader.outdatedBy(data), state], data).get(state)!.source !== 'store';
  }

  /** Is the stored value still the one that the box last saw? */
  #isKnown({ setting, stored }: SettingState): boolean {
    return jsonEqual(this.#stored.stateOf(setting), stored);
  }

  /** @param merged The result of a change in place, which may still hold all that is unusable. */
  #keepIfUnusable(state: SettingState, replaced: readonly Found[], merged?: Patch): void {
    const { reader, data } = this;
    const isKnown = this.#isKnown(state);
    if (replaced.length === 0 || (isKnown && state.refusal === undefined)) return;
    const faultsIn = (among: StoredData, others: SettingState[] = []): Json => {
      const { faults, faultCount } = reader.resolve([...others, state], among).get(state)!;
      const own = faults.filter(({ offer }) => offer.source === 'store');
      return own.length > 0 ? [faultCount, ...own.map(({ reason }) => reason)] : null;
    };
    if (!isKnown) {
      // Alone, a value can break a rule that it meets together with the rest of the data.
      if (!faultsIn(data) || !faultsIn(data, reader.outdatedBy(data))) return;
      reader.reportFaults(reader.resolve([state], data));
    }
    const left = merged && faultsIn(applyPatches(data, [merged]));
    const isStillThere = left && jsonEqual(left, faultsIn(data));
    if (!isStillThere) this.#keep(state, replaced);
  }

  /** Sets values aside in `<domain>.rejected`, a secret only in encrypted form. */
  #keep(state: SettingState, found: readonly Found[]): void {
    const { setting } = state;
    for (const { path, json } of found) {
      const isPlainSecret = setting.options.secret && !isEnvelope(json);
      const seal = (): Json =>
        envelopeOf([this.#cipherFor(state).seal(json, sealingKeysOf(setting)[0]!)]);
      this.plan.rejects.push({ path, json, seal: isPlainSecret ? seal : undefined });
    }
  }

  #cipherFor({ setting }: SettingState): Cipher {
    const { cipher } = this.reader.connection;
    if (!cipher) throw noSecretKey(setting);
    return cipher;
  }
}
