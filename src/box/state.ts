/** What a program does to a box's values: assign, save, update, reset, flush. */
import { SettingsError } from '../errors';
import { isPromise, runSteps } from '../steps';
import { NO_DATA, type StoredChanges, type StoredData } from '../stores/store';
import { decode } from '../values/decode';
import { kindOf } from '../values/kinds';
import { ChangeSet } from './changes';
import { propertyNamed } from './controls';
import type { Property } from './declare/definition';
import { DeepSaver } from './deep-saver';
import { operation } from './events';
import { checkForgottenAtExit, forgottenChanges } from './forgotten';
import { Mirror } from './mirror';
import type { Slot } from './slot';
import type { Display } from './slots';
import type { Setup } from './storage/setup';
import type { Write } from './storage/write-queue';
import { checkEdits, type Edit } from './validation';

export class BoxState extends Mirror {
  isClosed = false;
  readonly #deep: DeepSaver | undefined;

  constructor(setup: Setup, display: Display) {
    const isDeep = setup.definition.properties.some(({ options }) => options.deep);
    const deep = isDeep ? new DeepSaver((touched) => this.#saveDeep(touched)) : undefined;
    super(setup, display, deep && ((property) => deep.touch(property)));
    this.#deep = deep;
    checkForgottenAtExit();
  }

  assign(property: Property, value: unknown): void {
    if (!this.isStarted) this.read(property);
    const slot = this.slots.of(property);
    if (this.trial) {
      this.trial.add(this.#unlocked(slot));
      return this.slots.put(slot, value);
    }
    const edits = [this.#edit(slot, value)];
    const write = this.#writeFor(edits, () => this.controls.savesOnAssignment(property));
    this.#apply(edits, write, this.writer.isDeferring);
  }

  /** An explicit save does not wait for `writeDelay`. */
  save(): void {
    if (this.trial) return;
    const edits = this.slots.all
      .filter((slot) => this.controls.maySave(slot.property) && slot.isUnsaved)
      .map((slot) => this.#edit(slot, slot.value));
    const { async = false } = this.setup.target.store;
    this.#apply(edits, this.#writeFor(edits), async);
    if (!async && this.writer.hasPending) void runSteps(this.writer.flush());
  }

  update(change: unknown): void {
    if (typeof change === 'function') return this.#updateWith(change as (box: object) => unknown);
    if (kindOf(change) !== 'object') {
      throw this.#misuse('updateSettings takes an object of new values, or a function');
    }
    const values = Object.entries(change as object).map(
      ([name, value]) => [propertyNamed(this.definition, name, 'updateSettings'), value] as const,
    );
    if (this.trial) return values.forEach(([property, value]) => this.assign(property, value));
    const edits = values.map(([property, value]) => this.#edit(this.slots.of(property), value));
    this.#apply(edits, this.#writeFor(edits), this.writer.isDeferring);
  }

  reset(names: readonly unknown[]): void {
    if (this.trial) throw this.#misuse('resetSettings cannot be called inside updateSettings');
    const properties =
      names.length > 0
        ? names.map((name) => propertyNamed(this.definition, name, 'resetSettings'))
        : this.definition.properties.filter((one) => this.controls.resetsWithTheRest(one));
    const write = new ChangeSet(this.setup, this.writer.view);
    const edits: Edit[] = [];
    for (const property of properties) {
      const slot = this.slots.of(property);
      if (slot.source !== 'environment') edits.push({ slot, ...slot.freshDefault() });
      if (!this.controls.maySave(property)) continue;
      write.delete(property);
      // Otherwise the program would go on with an install id that the next start does not have.
      const keepsDefault = property.options.saveDefault && slot.source !== 'environment';
      if (keepsDefault) write.set(slot, slot.defaultJson);
    }
    this.#apply(edits, write, this.writer.isDeferring);
  }

  override load(): void {
    if (this.trial) throw this.#misuse('loadSettings cannot be called inside updateSettings');
    super.load();
  }

  /** Returns a promise only for an asynchronous store. */
  flush(): Promise<void> | undefined {
    if (this.trial) throw this.#misuse('flushSettings cannot be called inside updateSettings');
    this.#deep?.flush();
    return runSteps(this.writer.flush()) as Promise<void> | undefined;
  }

  close(): Promise<void> | undefined {
    try {
      return this.flush();
    } finally {
      if (!this.isClosed) forgottenChanges(this).forEach(this.report);
      this.isClosed = true;
      this.writer.close();
    }
  }

  #updateWith(change: (box: object) => unknown): void {
    if (this.trial) return void change(this.slots.display.box);
    let edits: Edit[] = [];
    let changes: StoredChanges = NO_DATA;
    const redo = (data: StoredData): StoredChanges => {
      ({ edits, changes } = this.#try(change, data));
      return changes;
    };
    if (this.setup.target.store.async) {
      redo(this.writer.view);
      return this.#apply(edits, { changes, redo }, true);
    }
    operation(() => {
      this.writer.commit({ changes, redo });
      this.#accept(edits, changes);
      this.follow();
    });
  }

  /** Runs an update's function on copies of the values in `data`, and returns what it changed. */
  #try(
    change: (box: object) => unknown,
    data: StoredData,
  ): { edits: Edit[]; changes: StoredChanges } {
    const assigned = new Set<Slot>();
    const { slots } = this;
    this.trial = assigned;
    try {
      const { edits, changes } = slots.withCopies(() => {
        this.catchUp(data);
        const result = change(slots.display.box);
        if (isPromise(result)) {
          result.then(undefined, () => {});
          throw this.#misuse(
            'the function of updateSettings cannot be async. Await first, then update',
          );
        }
        const changed = slots.all.filter((slot) => assigned.has(slot) || slot.isChangedInPlace);
        const edits = changed.map((slot) => this.#edit(slot, slot.value));
        for (const slot of changed) slots.put(slot, decode(slot.json, slot.shape));
        return { edits, changes: this.#writeFor(edits, undefined, data).changes };
      });
      return {
        edits: edits.map((edit) => ({ ...edit, slot: slots.of(edit.slot.property) })),
        changes,
      };
    } finally {
      this.trial = undefined;
    }
  }

  /** Nobody is there to catch an error, so a refused change is undone and reported. */
  #saveDeep(touched: readonly Property[]): void {
    const slots = touched
      .map((property) => this.slots.of(property))
      .filter((slot) => this.controls.savesOnAssignment(slot.property) && slot.isChangedInPlace);
    operation(() => {
      for (const slot of slots) {
        try {
          const edits = [this.#edit(slot, slot.value)];
          this.#apply(edits, this.#writeFor(edits), true);
        } catch (error) {
          this.slots.put(slot, slot.pristine(slot));
          this.report(error as SettingsError);
        }
      }
    });
  }

  #edit(slot: Slot, value: unknown): Edit {
    const content = this.#unlocked(slot).encode(value);
    return { slot, value: content.value, json: content.json };
  }

  /** Validates `edits`, and returns the write for those that are to be saved. */
  #writeFor(
    edits: readonly Edit[],
    isSaved = (property: Property): boolean => this.controls.maySave(property),
    data = this.writer.view,
  ): Write {
    checkEdits(this.slots, edits, this.setup.options);
    const write = new ChangeSet(this.setup, data);
    for (const { slot, json } of edits) if (isSaved(slot.property)) write.set(slot, json);
    return write;
  }

  /** The store comes first: if it throws, the values in memory have not been touched. */
  #apply(edits: readonly Edit[], write: Write, isDeferred: boolean): void {
    operation(() => {
      const isDue = write.changes.size > 0 || write.redo !== undefined;
      if (isDue && isDeferred) this.writer.defer(write);
      else if (isDue) this.writer.commit(write);
      this.#accept(edits, write.changes);
      if (isDue && !isDeferred) this.follow();
    });
  }

  #accept(edits: readonly Edit[], changes: StoredChanges): void {
    for (const { slot, value, json } of edits) {
      const before = { value: slot.value, json: slot.json };
      const { key } = slot.property;
      slot.json = json;
      this.slots.put(slot, value);
      if (changes.has(key)) {
        slot.stored = changes.get(key);
        slot.source = slot.stored === undefined ? 'default' : 'store';
      } else {
        slot.source = 'memory';
      }
      this.announce(slot, before, 'local');
    }
  }

  #unlocked(slot: Slot): Slot {
    const { property } = slot;
    const override = this.setup.overrides?.get(property);
    if (!override) return slot;
    throw new SettingsError(
      'SET_BY_ENVIRONMENT',
      `${property.label} was not changed: the environment variable ${override.variable} overrides it. Change or unset that variable.`,
      { setting: property.name },
    );
  }

  #misuse(advice: string): SettingsError {
    return new SettingsError('INVALID_CALL', `${this.definition.label}: ${advice}.`);
  }
}
