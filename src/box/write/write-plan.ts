/** Works out what a box's edits do to the stored data: where they go, what they merge with, what they must not lose. */
import { type Json, jsonEqual } from '../../base/json';
import { isPlainText } from '../../domain/secret-paths';
import { emptyPlan, type Plan, type Reject } from '../../domain/write/plan';
import { isEnvelope } from '../../secrets/envelope';
import { storesVariable } from '../../sources/expansion';
import { withGapsMarked } from '../../sources/gaps';
import { variablesIn } from '../../sources/offers';
import { refusalOf, type Resolution } from '../../sources/resolve';
import { type Found, StoredValues } from '../../sources/stored-values';
import type { StoredData } from '../../stores/store';
import { tagOf } from '../../values/encoding/tags';
import { Excerpt } from '../../values/merge/excerpt';
import { applyPatches, type Patch, valueAt } from '../../values/merge/patches';
import { startsWith } from '../../values/merge/path';
import type { EncodedValue } from '../../values/value-type';
import type { BoxReader } from '../box-reader';
import { holdsVariables } from '../messages';
import { checkedWith } from '../rules/reach';
import type { SettingState } from '../tree';
import { type PartEdit, withParts } from './part-edits';
import { Sealer } from './sealer';

/** A new value for a setting. */
export interface Edit extends EncodedValue {
  /** For a change made in place: the encoding that it was made to. It is then merged with what is stored. */
  readonly base?: Json;
  /** All that was changed since `base`, if that was done by paths. */
  readonly parts?: readonly PartEdit[];
  /** The program knows that the old value is gone. Without it: unless there is a `base`. */
  readonly isAssigned?: boolean;
}

type Merge = Pick<Edit, 'json' | 'base' | 'parts'>;

interface StoredForm {
  /** Undefined deletes the stored value. */
  readonly next: Json | undefined;
  /** Loading it is known to give the edit back, if the old value gave what the edit was made to. */
  readonly givesEdit: boolean;
}

export class WritePlan {
  readonly plan: Plan = emptyPlan();
  /** The settings that are stored and, with `undefined`, those that are deleted. */
  readonly edits = new Map<SettingState, Edit | undefined>();
  /** What the store will hold, for each setting whose edit is written as it is. */
  readonly written = new Map<SettingState, Json>();
  /** What the next load will make of each edit that lacks fields under `fillDefaults`. */
  readonly filled = new Map<SettingState, EncodedValue>();
  /** It changes what is stored for other settings than those that were asked for. */
  hasSideEffects = false;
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
  set(state: SettingState, given: Edit): void {
    const edit = this.#onNewest(state, given);
    const { setting } = state;
    const json = this.#withGapsMarked(state, edit.json);
    const found = this.#stored.find(setting)[0];
    const stored = found?.isObstacle ? undefined : found?.json;
    // A change that is merged into a refused value would be refused with it.
    const base =
      edit.base !== undefined && found && this.#isRefusedWhole(state) ? undefined : edit.base;
    const sealer = setting.options.secret
      ? new Sealer(setting, this.reader.connection.cipher)
      : undefined;
    const old = sealer ? sealer.open(stored) : stored;
    const merge = { json, parts: edit.parts, base };
    const { next, givesEdit } = this.#byExcerpt(state, merge, old) ?? this.#over(state, merge, old);
    if (next === undefined) return this.delete(state);
    if (edit.base !== undefined) this.#checkHoldsNoVariable(state, edit, next, old);

    const patch = {
      path: setting.storedPaths[0]!,
      json: sealer ? sealer.seal(next, stored) : next,
    };
    if (found) this.#setAsideIfUnusable(state, [found], base === undefined ? undefined : patch);
    if (sealer) this.#clearFor(state, sealer, next);
    this.#put(state, patch);
    this.edits.set(state, edit);
    const filled = givesEdit ? undefined : this.#filledFrom(state, json);
    if (filled) this.filled.set(state, filled);
    const isExact =
      base === undefined || (givesEdit && this.#isKnownToBeGood(state)) || jsonEqual(next, json);
    if (isExact && !filled && edit === given) this.written.set(state, patch.json);
  }

  delete(state: SettingState): void {
    const all = this.#valuesOf(state);
    this.#setAsideIfUnusable(state, all);
    this.#remove(state, all);
    if (state.setting.options.secret) this.#setAside(all.filter(holdsUnread));
    // Also if we have not seen it: a setting's own store is asked only when a write concerns it.
    this.plan.patches.push({ path: state.setting.storedPaths[0]!, json: undefined });
    this.edits.set(state, undefined);
  }

  /** Takes what the rules have refused out of a setting's stored value, so that it stays as it is shown. */
  keepAsShown(state: SettingState, shown: Resolution): void {
    this.hasSideEffects = true;
    if (shown.source === 'store') this.set(state, { value: shown.value, json: shown.json });
    else this.delete(state);
  }

  saveDefault(state: SettingState): void {
    if (this.#stored.find(state.setting).length === 0) this.setDefault(state);
  }

  /** A default may break the rules, so it is no edit for the judge. */
  setDefault(state: SettingState): void {
    this.set(state, state.encode(state.type.freshDefault().value));
    this.edits.set(state, undefined);
  }

  /** Encrypts a secret that is stored as plain text and, if `rotates`, one under an older key. */
  sealSecret(state: SettingState, rotates: boolean): void {
    const { setting } = state;
    const { cipher } = this.reader.connection;
    const [found, rival] =
      cipher && setting.options.secret === true ? this.#stored.find(setting) : [];
    if (!found || rival || found.isObstacle) return;
    const sealer = new Sealer(setting, cipher);
    if (isPlainText(found.json) || (rotates && sealer.isUnderOlderKey(found.json))) {
      const json = sealer.open(found.json)!;
      this.#clearFor(state, sealer, json);
      this.#put(state, { path: setting.storedPaths[0]!, json: sealer.seal(json, found.json) });
    } else if (isEnvelope(found.json)) {
      // An older release may have written plain text under an earlier key since.
      const plain = this.#valuesOf(state).filter(({ json }) => isPlainText(json));
      this.#setAside(plain);
      this.#remove(state, plain);
    }
  }

  /** Makes the changes by path again, if the store holds another value than they were made to. */
  #onNewest(state: SettingState, edit: Edit): Edit {
    const { parts, base } = edit;
    if (!parts || (base === state.json && this.#isKnownToBeGood(state))) return edit;
    const newest = this.#resolve(state, this.data);
    const from = { value: state.type.pristine(newest), json: newest.json };
    return {
      ...withParts(state, from, parts, newest.source === 'store'),
      base: newest.json,
      parts,
    };
  }

  /** What to store in the place of `old`. */
  #over(state: SettingState, merge: Merge, old: Json | undefined): StoredForm {
    const sparse = this.#sparse(state, merge, merge.base === undefined ? undefined : old);
    const next = sparse ? sparse.json : state.type.toStored(merge.json, old, merge.base);
    return { next, givesEdit: sparse !== undefined };
  }

  /** The same from just the entries that were set. Undefined if it takes the whole record to tell. */
  #byExcerpt(
    state: SettingState,
    { json, parts, base }: Merge,
    old: Json | undefined,
  ): StoredForm | undefined {
    const { schema, fillDefaults } = state.setting.options;
    if (!parts || schema || parts.some(({ isReset }) => isReset)) return undefined;
    const excerpt = Excerpt.for(state.type, parts, json, base, old);
    if (!excerpt) return undefined;
    const [few, before] = [
      { json: excerpt.of(json), base: excerpt.of(base), parts },
      excerpt.of(old),
    ];
    const { next, givesEdit } = this.#over(state, few, before);
    if (fillDefaults && !givesEdit) return undefined;
    return {
      next: next === before ? old : excerpt.into(old, next),
      givesEdit: givesEdit || jsonEqual(next, few.json),
    };
  }

  /**
   * The stored value with just the edit's parts, if that gives the edit back. Under `fillDefaults`
   * nothing else need be stored, and a reset part never needs to be.
   */
  #sparse(
    state: SettingState,
    { json, parts }: Merge,
    old: Json | undefined,
  ): { json: Json | undefined } | undefined {
    const { setting, type } = state;
    if (!parts?.every(({ isReset }) => isReset || setting.options.fillDefaults)) return undefined;
    const loaded = (stored: Json | undefined): Resolution =>
      this.#resolve(
        state,
        applyPatches(this.data, [{ path: setting.storedPaths[0]!, json: stored }]),
      );
    const without = (dropped: readonly PartEdit[]): { json: Json | undefined } | undefined => {
      const next = parts.reduce(
        (stored, part) => type.partToStored(json, stored, part.steps, dropped.includes(part)),
        old,
      );
      return jsonEqual(loaded(next).json, json) ? { json: next } : undefined;
    };
    const resets = parts.filter(({ isReset }) => isReset);
    // A default that breaks its rules is refused once it is stored. Fields that the class cannot see have to stay.
    const isDefault =
      resets.length === parts.length &&
      jsonEqual(json, type.defaultJson) &&
      jsonEqual(type.toStored(json, old), type.defaultJson);
    if (isDefault && loaded(json).faultCount > 0 && jsonEqual(loaded(undefined).json, json))
      return { json: undefined };
    return (
      without(resets) ??
      (resets.length > 0 ? without(resets.filter((part) => without([part]))) : undefined)
    );
  }

  /** A change to a part may bring along the rest of the value, and a reset the default's part. */
  #checkHoldsNoVariable(state: SettingState, edit: Edit, next: Json, old: Json | undefined): void {
    const { taken = [], json } = edit.parts?.some(({ isReset }) => isReset)
      ? this.reader.unstored(state)
      : { taken: state.taken, json: edit.base! };
    if (storesVariable(taken, [next, json, old]))
      throw holdsVariables(state.setting, variablesIn(taken));
  }

  #withGapsMarked(state: SettingState, json: Json): Json {
    if (!state.type.fillsFields || this.reader.connection.defaults.length === 0) return json;
    return withGapsMarked(json, this.reader.unstored(state).json, state.type.shape);
  }

  /** Undefined if loading `json` adds nothing to it. */
  #filledFrom(state: SettingState, json: Json): EncodedValue | undefined {
    if (!state.setting.options.fillDefaults || !state.type.fillsFields) return undefined;
    const loaded = state.type.decode(json, { below: () => this.reader.unstored(state) });
    return jsonEqual(loaded.json, json) ? undefined : loaded;
  }

  #valuesOf({ setting }: SettingState): Found[] {
    return this.#stored.findAll(setting).filter(({ isObstacle }) => !isObstacle);
  }

  /** Adds a patch that stores a value. What stands in the place of a section on its path has to give way. */
  #put(state: SettingState, patch: Patch): void {
    this.plan.patches.push(patch);
    if (patch.path.length === 1 || valueAt(this.data, patch.path) !== undefined) return;
    const inTheWay = this.#stored
      .findAll(state.setting)
      .filter(({ path, isObstacle }) => isObstacle && startsWith(patch.path, path));
    this.#setAside(inTheWay);
    this.hasSideEffects ||= inTheWay.length > 0;
  }

  /** Before the secret `json` is stored, all else that is stored for the setting goes. */
  #clearFor(state: SettingState, sealer: Sealer, json: Json): void {
    const all = this.#valuesOf(state);
    const [first, ...others] = all;
    if (!first) return;
    this.#setAside(others.filter((one) => !jsonEqual(sealer.open(one.json), json)));
    this.#setAside(
      sealer.droppedFrom(first.json, json).map((one) => ({ path: first.path, json: one })),
    );
    this.#remove(state, all);
  }

  #remove({ setting }: SettingState, all: readonly Found[]): void {
    for (const { path, json } of all) {
      this.plan.patches.push({ path, json: undefined });
      if (setting.options.secret && isPlainText(json)) this.plan.plainSecrets.push({ path, json });
    }
  }

  /** Goes by the data that is about to be changed, which may be newer than what the box has seen. */
  #isRefusedWhole(state: SettingState): boolean {
    return !this.#isKnownToBeGood(state) && this.#resolve(state, this.data).source !== 'store';
  }

  #isKnownToBeGood(state: SettingState): boolean {
    return state.refusal === undefined && state.hasSeen(this.#stored.stateOf(state.setting));
  }

  /** Alone, a value can break a rule that it meets together with the rest of the data. */
  #resolve(state: SettingState, data: StoredData): Resolution {
    const { reader } = this;
    return reader
      .resolve([...checkedWith(reader, [state, ...reader.outdatedBy(this.data)])], data)
      .get(state)!;
  }

  /** @param merged The result of a change in place, which may still hold all that is unusable. */
  #setAsideIfUnusable(state: SettingState, replaced: readonly Found[], merged?: Patch): void {
    if (replaced.length === 0 || this.#isKnownToBeGood(state)) return;
    const now = this.#resolve(state, this.data);
    if (!now.faults.some(({ offer }) => offer.source === 'store')) return;
    const reason = refusalOf(now);
    const left = merged && this.#resolve(state, applyPatches(this.data, [merged]));
    if (left?.faultCount === now.faultCount && refusalOf(left) === reason) return;
    this.#setAside(replaced, { reason, isReported: reason === state.refusal });
  }

  #setAside(found: readonly Found[], why?: Pick<Reject, 'reason' | 'isReported'>): void {
    const { secrets } = this.reader.connection.spec;
    for (const { path, json } of found) this.plan.rejects.push({ path, json, secrets, ...why });
  }
}

/** An envelope that holds more than the value in use. */
function holdsUnread({ json }: Found): boolean {
  return isEnvelope(json) && (tagOf(json)!.body as Json[]).length > 1;
}
