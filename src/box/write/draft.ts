/**
 * What the function of `updateSettings` works on. It gets the box itself, so that methods and #private
 * members work, while the box shows copies of the newest stored values and its calls come here.
 */
import { isPromise } from '../../base/resumable';
import type { EncodedValue } from '../../values/value-type';
import { misuse } from '../messages';
import { baseOf, type SettingState } from '../tree';
import { checkEdits } from '../rules/judge';
import type { BoxReader, Overlay } from '../box-reader';
import { changedIn, type PartEdit } from './part-edits';
import type { Edit } from './write-plan';

/** A new value for a setting or, with `part`, for a part of it. */
export type Assignment = readonly [state: SettingState, value: unknown, part?: PartEdit];

/** What a program can ask of a box. */
export interface Actions {
  /** @param isExplicit They come from `updateSettings`, which saves whatever may be saved at all. */
  assign(assignments: readonly Assignment[], isExplicit: boolean): void;
  update(change: (box: object) => unknown, box: object): void;
  save(): void;
  reset(names: readonly unknown[]): void;
  load(): void;
  /** Returns a promise only for an asynchronous store. */
  flush(): Promise<void> | undefined;
}

/** What the function finds for a setting, and the `base` of an edit made to that in place. */
type Start = EncodedValue & Pick<Edit, 'base'>;

export type Sourced = EncodedValue & Pick<SettingState, 'source'>;

export class Draft implements Actions {
  /** The unsaved values that the first run found. The box has moved on by the time of a second. */
  readonly #unsaved: Map<SettingState, Start>;
  readonly #isFirstRun: boolean;
  /** Made when first read. */
  readonly #copies = new Map<SettingState, Start>();
  readonly #assigned = new Map<SettingState, { value: unknown }>();

  /**
   * @param newer The values that count in place of the box's own.
   * @param earlier The draft of an earlier run of the same function.
   */
  constructor(
    private readonly reader: BoxReader,
    private readonly newer: { get(state: SettingState): Sourced | undefined },
    earlier?: Draft,
  ) {
    this.#isFirstRun = !earlier;
    this.#unsaved = earlier ? earlier.#unsaved : new Map();
  }

  /** What the function has read. */
  get seen(): ReadonlyMap<SettingState, EncodedValue> {
    return this.#copies;
  }

  /** Returns what `change` has changed, once that has passed the rules. */
  run(change: () => unknown): Map<SettingState, Edit> {
    const { reader } = this;
    const unchanged: Overlay = { get: (state) => this.newer.get(state) };
    const changed: Overlay = {
      get: (state) => this.#assigned.get(state) ?? this.#copyOf(state),
      actions: this,
    };
    const result = reader.showing(changed, change);
    if (isPromise(result)) {
      result.then(undefined, () => {});
      throw misuse(
        reader.schema.label,
        'the function of updateSettings cannot be async. Await first, then update',
      );
    }

    const edits = new Map<SettingState, Edit>();
    for (const state of reader.states) {
      const [assigned, copy] = [this.#assigned.get(state), this.#copies.get(state)];
      if (!assigned && !(copy && state.type.isChanged(copy))) continue;
      state.checkUnlocked();
      edits.set(state, {
        ...state.encode((assigned ?? copy)!.value),
        base: assigned ? undefined : copy!.base,
      });
    }
    reader.showing(unchanged, () => checkEdits(reader, edits));
    return edits;
  }

  assign(assignments: readonly Assignment[]): void {
    for (const [state] of assignments) state.checkUnlocked();
    for (const [state, value, part] of assignments) {
      const old = part && (this.#assigned.get(state) ?? this.#copyOf(state)).value;
      const next = part ? changedIn(state, old, [part]) : value;
      // A change in place is found by comparing, and is merged.
      if (!part || next !== old) this.#assigned.set(state, { value: next });
    }
  }

  update(change: (box: object) => unknown, box: object): void {
    change(box);
  }

  /** The update saves in any case. */
  save(): void {}

  reset(): never {
    return this.#refuse('resetSettings');
  }

  load(): never {
    return this.#refuse('loadSettings');
  }

  flush(): never {
    return this.#refuse('flushSettings');
  }

  #copyOf(state: SettingState): Start {
    if (!this.#copies.has(state)) {
      const start = this.#unsaved.get(state) ?? this.#startOf(state);
      this.#copies.set(state, { ...state.type.copy(start), base: start.base });
    }
    return this.#copies.get(state)!;
  }

  #startOf(state: SettingState): Start {
    const { reader } = this;
    // Before the start, the view has to work the value out first.
    if (state.source === undefined) reader.put(state, reader.resolve([state]).get(state)!);
    const from = this.newer.get(state) ?? state;
    const base = baseOf(from);
    if (!this.#isFirstRun) return { value: state.type.pristine(from), json: from.json, base };
    if (from === state && state.isUnsaved) this.#unsaved.set(state, { ...state.copy(), base });
    return { value: from.value, json: from.json, base };
  }

  #refuse(method: string): never {
    throw misuse(this.reader.schema.label, `${method} cannot be called inside updateSettings`);
  }
}
