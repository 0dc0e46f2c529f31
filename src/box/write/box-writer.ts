/** What a program does to a box's values: assign, update, save, reset, flush. */
import { jsonEqual } from '../../base/json';
import { editsFor } from './assignments';
import { isExiting } from '../../domain/write/exit';
import type { Plan } from '../../domain/write/plan';
import type { SettingsError } from '../../base/errors';
import { operation } from '../../base/operation';
import { isOverride } from '../../sources/offers';
import { changesBetween, NO_DATA, type StoredData } from '../../stores/store';
import { type Actions, type Assignment, Draft } from './draft';
import type { Controls } from './controls';
import { baseOf, type SettingState } from '../tree';
import { checkEdits, checkLoadsBack } from '../rules/judge';
import type { BoxReader } from '../box-reader';
import { type Edit, WritePlan } from './write-plan';

type Edits = ReadonlyMap<SettingState, Edit>;

/** How a change reaches the store. */
interface Change {
  /** Fills in the plan, for whatever data the store turns out to hold. */
  readonly write: (plan: WritePlan, data: StoredData) => void;
  /** Gives the box its new values, once the write is made or queued. */
  readonly accept?: (plan: WritePlan) => void;
  /** The milliseconds for which it may wait. Undefined if a synchronous store must have it at once. */
  readonly delay?: number;
  readonly isUpdate?: boolean;
  readonly assigns?: SettingState;
}

export class BoxWriter implements Actions {
  constructor(
    private readonly reader: BoxReader,
    private readonly controls: Controls,
  ) {}

  /** @param isSaved In place of what the controls say now. */
  assign(
    assignments: readonly Assignment[],
    isExplicit: boolean,
    isSaved = this.controls.saves(isExplicit),
  ): void {
    this.#apply(editsFor(assignments), isSaved, this.#delay);
  }

  /** An explicit save does not wait for `writeDelay`. */
  save(): void {
    const unsaved = this.reader.states.filter(
      (state) => this.controls.maySave(state.setting) && state.isUnsaved,
    );
    this.#apply(
      new Map(unsaved.map((state) => [state, this.#editOf(state)])),
      () => true,
      undefined,
    );
    const { domain } = this.reader.connection;
    if (!domain.isAsync) void domain.flush(this.reader);
  }

  /** Saves changes made in place. Nobody is there to catch an error, so a refused one is undone and reported. */
  saveQuietly(states: Iterable<SettingState>): void {
    const { reader } = this;
    operation(() => {
      reader.catchUp();
      for (const state of states) {
        if (!this.controls.savesOnAssignment(state.setting) || !state.isChangedInPlace) continue;
        try {
          const delay = isExiting() ? undefined : (this.#delay ?? 0);
          this.#apply(new Map([[state, this.#editOf(state)]]), () => true, delay);
        } catch (error) {
          reader.put(state, { value: state.type.pristine(state), json: state.json });
          reader.report(error as SettingsError);
        }
      }
    });
  }

  /**
   * `updateSettings(fn)`. The function runs under the store's lock, on a draft of the newest
   * values.
   */
  update(change: (box: object) => unknown, box: object): void {
    const { reader, controls } = this;
    let last: { basis: StoredData; draft: Draft; edits: Edits } | undefined;
    const write = (plan: WritePlan, data: StoredData): void => {
      // The function runs again only on other data than it last saw.
      if (!last || changesBetween(last.basis, data).size > 0) {
        const newer = reader.resolve(last ? reader.states : reader.outdatedBy(data), data);
        reader.reportFaults(newer);
        const draft = new Draft(reader, newer, last?.draft);
        last = { basis: new Map(data), draft, edits: draft.run(() => change(box)) };
      }
      for (const [state, edit] of last.edits)
        if (controls.maySave(state.setting)) plan.set(state, edit);
    };
    const accept = (plan: WritePlan): void => this.#accept(last!.edits, plan, controls.saves(true));
    this.#send({ write, accept, isUpdate: true });
  }

  reset(names: readonly unknown[]): void {
    const { reader, controls } = this;
    const { states, parts } = controls.toReset(names);
    const partEdits = editsFor(parts);
    const savedParts = [...partEdits].filter(([{ setting }]) => controls.maySave(setting));
    const saved = states.filter(({ setting }) => controls.maySave(setting));
    // A variable or an override may give only a part, and leave the rest to the store.
    const restsOnStore = ({ setting, taken }: SettingState): boolean =>
      controls.maySave(setting) && taken.some(({ source }) => source === 'store');
    const defaults = reader.resolve(
      states.filter((state) => !isOverride(state.source) || restsOnStore(state)),
      NO_DATA,
    );
    const edits = new Map<SettingState, Edit>(
      [...defaults].map(([state, resolution]) => [
        state,
        {
          value: state.type.pristine(resolution),
          json: resolution.json,
          isSchemaOutput: resolution.isSchemaOutput,
        },
      ]),
    );
    partEdits.forEach((edit, state) => edits.set(state, edit));
    // A default may break its rules, but a stored value with one part of it would be refused.
    const areDefaults = [...partEdits].every(([state, { json }]) =>
      [state.json, state.type.defaultJson].some((one) => jsonEqual(one, json)),
    );
    checkEdits(reader, edits, areDefaults);

    // Otherwise the program would go on with an install id that the next start does not have.
    const isKept = (state: SettingState): boolean =>
      state.setting.options.saveDefault === true && defaults.get(state)?.source === 'default';
    const write = (plan: WritePlan): void => {
      for (const state of saved) plan.delete(state);
      for (const [state, edit] of savedParts) plan.set(state, edit);
      for (const state of saved.filter(isKept)) plan.setDefault(state);
    };
    const accept = (plan: WritePlan): void => {
      this.#accept(edits, plan, controls.saves(true));
      for (const state of saved) {
        const { source, origin, taken, isSchemaOutput } = defaults.get(state) ?? state;
        if (!isKept(state))
          state.markResolved({ source: source!, origin, taken, isSchemaOutput, stored: undefined });
      }
    };
    if (saved.length + savedParts.length > 0) this.#send({ write, accept, delay: this.#delay });
    else operation(() => accept(new WritePlan(reader, NO_DATA)));
  }

  load(): void {
    operation(() => {
      this.reader.load();
      this.writeWhatIsDue(true);
    });
  }

  flush(): Promise<void> | undefined {
    const { reader } = this;
    // This also finds the changes that were made without the box seeing them.
    this.saveQuietly(reader.states.filter(({ setting }) => setting.options.deep));
    return reader.connection.domain.flush(reader);
  }

  /** The writes that no assignment asks for: `saveDefault`, and encrypting what should be. */
  writeWhatIsDue(isLoading: boolean): void {
    const { reader, controls } = this;
    const due = reader.states.filter(
      ({ setting }) =>
        (setting.options.secret || setting.options.saveDefault) &&
        setting.options.secret !== 'external' &&
        controls.maySave(setting),
    );
    const unsaved = due.filter(
      ({ setting, source }) => isLoading && setting.options.saveDefault && source === 'default',
    );
    const write = (plan: WritePlan): void => {
      plan.plan.isUnasked = true;
      for (const state of due) plan.sealSecret(state, isLoading);
      for (const state of unsaved) plan.saveDefault(state);
    };
    if (due.length === 0 || this.#plan(write, reader.sources.data).plan.patches.length === 0)
      return;
    try {
      this.#send({
        write,
        accept: () => reader.markOutdated(false),
        delay: isLoading ? undefined : 0,
      });
    } catch (error) {
      // That the data is newer has been reported at the start.
      if ((error as SettingsError).code !== 'NEWER_DATA') reader.report(error as SettingsError);
    }
  }

  get #delay(): number | undefined {
    return isExiting() ? undefined : this.reader.options.writeDelay || undefined;
  }

  #editOf(state: SettingState): Edit {
    state.checkUnlocked();
    return {
      ...state.encode(state.value),
      base: baseOf(state),
    };
  }

  /** Checks `edits`, stores those that `isSaved` picks, and then gives them all to the box. */
  #apply(edits: Edits, isSaved: (state: SettingState) => boolean, delay: number | undefined): void {
    checkEdits(this.reader, edits);
    const saved: SettingState[] = [];
    for (const state of edits.keys()) if (isSaved(state)) saved.push(state);
    const accept = (plan?: WritePlan): void => this.#accept(edits, plan, isSaved);
    if (saved.length === 0) return operation(accept);
    const write = (plan: WritePlan): void => saved.forEach((one) => plan.set(one, edits.get(one)!));
    const isOneAssignment = saved.length === 1 && edits.get(saved[0]!)!.base === undefined;
    this.#send({ write, accept, delay, assigns: isOneAssignment ? saved[0] : undefined });
  }

  /** The store comes first: if it throws, the values in memory have not been touched. */
  #send({ write, accept, delay, isUpdate, assigns }: Change): void {
    const { reader } = this;
    const { domain, spec } = reader.connection;
    let last: WritePlan;
    const plan = (data: StoredData): Plan => operation(() => (last = this.#plan(write, data)).plan);
    operation(() => {
      if (delay === undefined && !domain.isAsync) {
        domain.commit({ author: reader, spec, plan, isUpdate });
        reader.noteOwnWrite(last.data);
      } else {
        const preview = plan(reader.sources.data).patches;
        domain.enqueue(
          {
            author: reader,
            spec,
            plan,
            isUpdate,
            assigns,
            preview,
            isOrdered: reader.spanning.size > 0,
          },
          delay ?? reader.options.writeDelay ?? 0,
        );
      }
      accept?.(last);
      if (last.hasSideEffects) reader.markOutdated(false);
      reader.catchUp();
    });
  }

  #plan(write: Change['write'], data: StoredData): WritePlan {
    const plan = new WritePlan(this.reader, data);
    write(plan, data);
    if (!plan.plan.isUnasked) checkLoadsBack(this.reader, plan, this.controls.saves(true));
    return plan;
  }

  /** Puts `edits` into the box, and notes what the store now holds for each. */
  #accept(
    edits: Edits,
    plan: WritePlan | undefined,
    isSaved: (state: SettingState) => boolean,
  ): void {
    const { reader } = this;
    edits.forEach((edit, state) => {
      const { base, isAssigned = base === undefined } = edit;
      const { value, json } = plan?.filled.get(state) ?? edit;
      reader.put(state, { value, json, isAssigned }, 'local');
      if (!isSaved(state)) return state.markUnsaved();
      const written = plan!.written.get(state);
      state.markSaved(reader.connection.spec.location, written);
      // A merge leaves stored what the box has refused.
      if (base === undefined || written !== undefined) state.refusal = undefined;
      // A value that was merged, filled or deleted has to be read back.
      if (written === undefined) reader.markOutdated(false);
    });
  }
}
