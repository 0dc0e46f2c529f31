/** Keeps a box's values in step with its store: at start, on request, and as others write. */
import type { SettingsError } from '../errors';
import { jsonEqual } from '../json';
import { isPromise, runSteps } from '../steps';
import type { StoredData } from '../stores/store';
import { ChangeSet } from './changes';
import { Controls } from './controls';
import type { Definition, Property } from './declare/definition';
import { Listeners, operation, type SettingsChange } from './events';
import { Restorer } from './restorer';
import type { Content, Slot } from './slot';
import { type Display, Slots } from './slots';
import type { Owner } from './storage/connection';
import { readMigrated } from './storage/migrations';
import { redirect } from './storage/redirect';
import { type Setup, targetOf } from './storage/setup';
import { Writer } from './storage/writer';

export abstract class Mirror implements Owner {
  readonly definition: Definition;
  readonly slots: Slots;
  readonly controls: Controls;
  readonly report: (problem: SettingsError) => void;
  setup: Omit<Setup, 'data'>;
  /** Reads come from the rules now, not from the user. */
  isRestoring = false;
  /** Runs when the test helpers make the box start afresh. */
  onRestart: (() => void) | undefined;
  protected writer: Writer;
  /** While an update's function runs on copies of the slots: those it has assigned. */
  protected trial: Set<Slot> | undefined;
  #listeners: Listeners | undefined;

  constructor({ data, ...setup }: Setup, display: Display, onTouch?: (property: Property) => void) {
    this.setup = setup;
    this.definition = setup.definition;
    this.report = setup.problems.report;
    this.slots = new Slots(setup.definition, display, onTouch);
    this.controls = new Controls(setup.definition);
    this.writer = new Writer(setup.target, this, data, setup.options);
  }

  /** The start-up checks have passed. */
  get isStarted(): boolean {
    return this.slots.isShown;
  }

  get listeners(): Listeners {
    return (this.#listeners ??= new Listeners(this.definition.label, this.report));
  }

  setDefault(property: Property, value: unknown): void {
    const slot = this.slots.of(property);
    slot.setDefault(value);
    if (!this.isStarted) return;
    // An initializer that was not foreseen.
    this.slots.put(slot, slot.value);
    this.#restore([slot]).problems.forEach((problem) => this.report(problem()));
  }

  /** Before the start, the value is worked out alone, and what is wrong with it is told later. */
  read(property: Property): unknown {
    const slot = this.slots.of(property);
    if (slot.source === undefined && !this.isRestoring) {
      const { problems, badVariables } = this.#restore([slot]);
      if (problems.size + badVariables.size > 0) slot.source = undefined;
      this.slots.put(slot, slot.value);
    }
    return slot.value;
  }

  /** Restores and checks everything, once the defaults are known. */
  start(): void {
    const { slots } = this;
    try {
      this.setup.problems.strictly(() => {
        for (const slot of slots.all) slot.checkNestedRules();
        const { problems } = this.#restore(slots.all, !this.setup.isForTool);
        problems.forEach((problem) => this.report(problem()));
        const isWritable = this.#isWritable();
        slots.isShown = true;
        slots.showAll();
        if (isWritable) this.#keepUp(true);
      });
    } catch (error) {
      this.writer.close();
      // If these checks ran late, after `new` returned, the next use runs them again.
      for (const slot of this.isStarted ? [] : slots.all) {
        if (slot.source !== 'memory') slot.source = undefined;
      }
      throw error;
    }
  }

  /** Reads again, and drops unsaved changes. */
  load(): void {
    operation(() => {
      const reading = this.writer.refresh();
      if (isPromise(reading)) reading.catch(this.report);
      this.#reload(
        this.slots.all.filter((slot) => slot.isUnsaved),
        'local',
      );
      this.#keepUp(true);
    });
  }

  follow(): void {
    if (!this.isStarted || this.trial) return;
    const outdated = new Restorer(this.setup, this.slots, this.writer.view).outdated();
    if (outdated.length === 0) return;
    this.#reload(outdated, 'external');
    // A secret typed into the file by hand. Not now: this may be the middle of someone's write.
    if (outdated.some(({ property }) => property.options.secret)) {
      void Promise.resolve().then(() => operation(() => this.#keepUp(false)));
    }
  }

  refresh(): void {
    this.writer.refreshQuietly();
  }

  restart(): void {
    const { options } = this.setup;
    const target = targetOf(this.definition, options);
    const isLeftAlone = options.store && redirect.replace?.(options.store) === options.store;
    if (isLeftAlone || target.store.async) return;
    const data = runSteps(readMigrated(target, { report: this.report })) as StoredData;
    this.writer.abandon();
    this.setup = { ...this.setup, target };
    this.writer = new Writer(target, this, data, options);
    this.setup.problems.kept.length = 0;
    this.onRestart?.();
    if (this.isStarted) this.#reload(this.slots.all, undefined);
  }

  /** Tells the listeners, unless the value is the same as before. */
  protected announce(slot: Slot, before: Content, source: SettingsChange['source']): void {
    if (!this.#listeners || jsonEqual(before.json, slot.json)) return;
    const { name, options } = slot.property;
    const change = { name, value: slot.value, previous: slot.pristine(before), source };
    this.#listeners.emit(change, options.secret ?? false);
  }

  /** Gives the copies of a trial the values in `data`. */
  protected catchUp(data: StoredData): void {
    const restorer = new Restorer(this.setup, this.slots, data);
    const outdated = restorer.outdated();
    for (const slot of outdated) slot.source = undefined;
    restorer.restore(outdated);
  }

  #restore(slots: readonly Slot[], checksEnvironment = false): Restorer {
    this.isRestoring = true;
    try {
      const restorer = new Restorer(this.setup, this.slots, this.writer.view).restore(slots);
      if (checksEnvironment) restorer.checkEnvironment();
      return restorer;
    } finally {
      this.isRestoring = false;
    }
  }

  #reload(slots: readonly Slot[], source: SettingsChange['source'] | undefined): void {
    const before = slots.map(({ value, json }) => ({ value, json }));
    for (const slot of slots) {
      this.slots.put(slot, slot.pristine(slot));
      slot.source = undefined;
    }
    this.#restore(slots).problems.forEach((problem) => this.report(problem()));
    if (source) slots.forEach((slot, i) => this.announce(slot, before[i]!, source));
  }

  #isWritable(): boolean {
    try {
      this.writer.checkWritable(this.writer.view);
      return true;
    } catch (error) {
      this.report(error as SettingsError);
      return false;
    }
  }

  /** The writes that no assignment asks for: `saveDefault`, and encrypting what should be. */
  #keepUp(isLoading: boolean): void {
    const redo = (data: StoredData): ChangeSet => {
      const slots = this.slots.all.filter(({ property }) => this.controls.maySave(property));
      const changes = new ChangeSet(this.setup, data).sealSecrets(slots, isLoading);
      return isLoading ? changes.saveDefaults(slots) : changes;
    };
    const { changes, scrub } = redo(this.writer.view);
    if (changes.size === 0) return;
    const write = { changes, scrub, redo: (data: StoredData) => redo(data).changes };
    try {
      if (this.setup.target.store.async) this.writer.defer(write);
      else operation(() => this.writer.commit(write));
    } catch (error) {
      return this.report(error as SettingsError);
    }
    this.follow();
  }
}
