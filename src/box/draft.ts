/**
 * What the function of `updateSettings` works on. It gets the box itself, so that methods and #private
 * members work, while the box shows copies of the newest stored values and its calls come here.
 */
import type { Resolution } from '../sources/resolve';
import { isPromise } from '../steps';
import type { StoredData } from '../stores/store';
import type { Content } from '../values/value-type';
import { misuse } from './messages';
import { baseOf, type SettingState } from './tree';
import { checkEdits, type Overlay } from './validation';
import type { BoxView } from './view';
import type { Edit } from './write-plan';

export type Assignment = readonly [SettingState, unknown];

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

export class Draft implements Actions {
  /** The settings for which the store holds something newer than the box. */
  readonly #newer: ReadonlyMap<SettingState, Resolution>;
  /** Made when first read. */
  readonly #copies = new Map<SettingState, Content>();
  readonly #assigned = new Map<SettingState, { value: unknown }>();

  constructor(
    private readonly view: BoxView,
    data: StoredData,
  ) {
    this.#newer = view.resolve(view.outdatedBy(data), data);
    view.reportFaults(this.#newer);
  }

  /** Returns what `change` has changed, once that has passed the rules. */
  run(change: () => unknown): Map<SettingState, Edit> {
    const { view } = this;
    const unchanged: Overlay = { get: (state) => this.#newer.get(state) };
    const changed: Overlay = { get: (state) => this.#assigned.get(state) ?? this.#copyOf(state) };
    const result = view.showing(changed, change);
    if (isPromise(result)) {
      result.then(undefined, () => {});
      throw misuse(
        view.schema.label,
        'the function of updateSettings cannot be async. Await first, then update',
      );
    }

    const edits = new Map<SettingState, Edit>();
    for (const state of view.states) {
      const [assigned, copy] = [this.#assigned.get(state), this.#copies.get(state)];
      if (!assigned && !(copy && state.type.isChanged(copy))) continue;
      view.checkUnlocked(state);
      const base = assigned
        ? undefined
        : baseOf(this.#newer.get(state) ?? state, state.refusal !== undefined);
      edits.set(state, { ...state.encode((assigned ?? copy)!.value), base });
    }
    view.showing(unchanged, () => checkEdits(view, edits));
    return edits;
  }

  assign(assignments: readonly Assignment[]): void {
    for (const [state] of assignments) this.view.checkUnlocked(state);
    for (const [state, value] of assignments) this.#assigned.set(state, { value });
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

  #copyOf(state: SettingState): Content | undefined {
    // Before the start, the view has to work the value out first.
    if (state.source === undefined) this.view.put(state, this.view.resolve([state]).get(state)!);
    if (!this.#copies.has(state))
      this.#copies.set(state, state.type.copy(this.#newer.get(state) ?? state));
    return this.#copies.get(state);
  }

  #refuse(method: string): never {
    throw misuse(this.view.schema.label, `${method} cannot be called inside updateSettings`);
  }
}
