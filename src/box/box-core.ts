/** The state behind one `SettingsBox`. It joins the parts, and turns names and sections into settings. */
import { isDeepStrictEqual } from 'node:util';
import { onExit } from '../domain/write/exit';
import { allBoxes } from '../domain/registry';
import type { BoxBehaviour } from '../intercept/box-object';
import { defaultsIn, makeSectionObject, refuseOtherFields } from '../intercept/section-object';
import { jsonEqual } from '../base/json';
import type { SettingsOptions } from '../schema/box-options';
import { type ClassSchema, isSpecial } from '../schema/class-schema';
import { definitionError } from '../schema/declarations';
import { sectionFields, SettingsSection } from '../schema/section';
import type { Setting } from '../schema/setting';
import { isOverride } from '../sources/offers';
import { isObject, kindOf } from '../values/kinds';
import { ChangesInPlace } from './write/changes-in-place';
import { optionsFor } from './open/connection';
import { Controls } from './write/controls';
import type { Actions, Assignment } from './write/draft';
import { BoxWriter } from './write/box-writer';
import { misuse, unclearAssignment } from './messages';
import type { OpenRequest } from './open/opening';
import { INSPECT, inspectorFor, publicValues } from './snapshot';
import { SectionState, SettingState, statesIn, type TreeNode } from './tree';
import { BoxReader, type NewValue, type ViewEvents } from './box-reader';

export class BoxCore implements BoxBehaviour, ViewEvents {
  readonly reader: BoxReader;
  readonly controls: Controls;
  /** Runs when the test helpers make the box start afresh. */
  onRestart: (() => void) | undefined;
  readonly #writer: BoxWriter;
  readonly #inPlace: ChangesInPlace;

  /**
   * @param self What the constructors get as `this`, on which rules are checked.
   * @param object What the user gets.
   */
  constructor(
    schema: ClassSchema,
    given: SettingsOptions,
    self: object,
    readonly object: object,
    request?: OpenRequest,
  ) {
    const options = optionsFor(schema, given);
    if (request?.forced) Object.assign(options, request.forced);
    const reader = new BoxReader(schema, options, this, request);
    reader.root.object = self;
    this.reader = reader;
    this.controls = new Controls(reader);
    this.#writer = new BoxWriter(reader, this.controls);
    this.#inPlace = new ChangesInPlace(reader, this.controls, this.#writer);
    onExit(endAllBoxes);
    reader.sources.begin();
  }

  get cache(): readonly unknown[] {
    return this.reader.root.cache;
  }

  get isStarted(): boolean {
    return this.reader.isStarted;
  }

  /** Where the program's calls go. The box catches up first. */
  get actions(): Actions {
    this.reader.catchUp();
    return this.#writer.actions;
  }

  start(): void {
    this.controls.checkPaths();
    this.reader.start();
    this.reader.problems.strictly(() => this.#writer.writeWhatIsDue(true));
  }

  read(index: number, mayCache: boolean): unknown {
    return this.reader.read(this.reader.root.children[index]!, mayCache);
  }

  setDefault(index: number, value: unknown, isUnclear: boolean): void {
    const { root, problems } = this.reader;
    const before = root.children[index];
    const node = this.#initialize(root, index, value);
    if (before instanceof SectionState) before.markReplaced();
    if (node instanceof SectionState) this.controls.include(node);
    this.reader.initialized(node, node !== before);
    if (isUnclear) problems.strictly(() => problems.report(unclearAssignment(node.setting)));
  }

  assign(index: number, value: unknown): void {
    this.#assignTo(this.reader.root.children[index]!, value);
  }

  /** `updateSettings`. */
  update(change: unknown): void {
    const { actions, reader } = this;
    if (typeof change === 'function') return actions.update(change as () => unknown, this.object);
    if (kindOf(change) !== 'object') {
      throw misuse(
        reader.schema.label,
        'updateSettings takes an object of new values, or a function',
      );
    }
    const assignments = Object.entries(change as object).flatMap(([name, value]) =>
      this.#assignmentsFor(reader.find(name, 'updateSettings'), value, false),
    );
    actions.assign(assignments, true);
  }

  subscribe(listener: () => void): void {
    this.reader.listeners.add(undefined, listener);
  }

  /** Returns a promise only for an asynchronous store. */
  close(): Promise<void> | undefined {
    const { reader } = this;
    try {
      return this.actions.flush();
    } finally {
      reader.catchUp();
      if (!reader.isClosed) this.#inPlace.forgotten().forEach(reader.report);
      reader.close();
    }
  }

  observed(state: SettingState, content: NewValue): unknown {
    return this.#inPlace.observed(state, content);
  }

  secretChanged(): void {
    // Not now: this may be the middle of someone's write.
    void Promise.resolve().then(() => this.#writer.writeWhatIsDue(false));
  }

  restarted(): void {
    this.onRestart?.();
  }

  atExit(): void {
    if (this.reader.isStarted) this.#inPlace.atExit();
  }

  #assignTo(node: TreeNode, value: unknown): void {
    const { actions } = this;
    actions.assign(this.#assignmentsFor(node, value, true), false);
  }

  /** Gives a child of `owner` its default. That may make the child a section. */
  #initialize(owner: SectionState, index: number, value: unknown): TreeNode {
    const setting = owner.fields[index]!;
    const fields = isObject(value) && sectionFields(setting, defaultsIn(value));
    if (fields) return (owner.children[index] = this.#makeSection(owner, setting, fields, value));
    const old = owner.children[index];
    const state = old instanceof SettingState ? old : new SettingState(setting, owner);
    state.setDefault(value);
    return (owner.children[index] = state);
  }

  /** Turns `value` into a section of this box, and gives each of its fields its default. */
  #makeSection(
    owner: SectionState,
    setting: Setting,
    fields: readonly Setting[],
    value: object,
  ): SectionState {
    const { reader } = this;
    const defaults = defaultsIn(value) as Record<string, unknown>;
    const section = new SectionState(fields, owner.plainJson, setting, owner);
    for (const field of fields) {
      const { label, rules, options } = field;
      if (setting.options.store && options.store !== setting.options.store) {
        throw definitionError(
          label,
          "has a store, and so has its section. Keep the section's, or give each field its own.",
        );
      }
      if (isSpecial(field) && (options.store !== setting.options.store || !setting.options.secret))
        reader.schema.special.add(field);
      reader.hasRules ||= rules.length > 0 || options.schema !== undefined;
      this.#initialize(section, field.index, defaults[field.field]);
    }
    // A parent class may have handed on this object before a subclass gave the section another.
    const childAt = (at: number): TreeNode =>
      section.isReplaced ? reader.find(fields[at]!.name, setting.field) : section.children[at]!;
    const handler = {
      read: (at: number): unknown => reader.read(childAt(at), true),
      write: (at: number, next: unknown): void => this.#assignTo(childAt(at), next),
      subscribe: (listener: () => void): void => void reader.listeners.add(setting.name, listener),
    };
    const hasSecrets = statesIn(section).some((state) => state.setting.options.secret);
    const members = {
      [INSPECT]: inspectorFor(() => [reader, section]),
      ...(hasSecrets && { toJSON: (): object => publicValues(reader, section) }),
    };
    section.object = makeSectionObject(value, fields, handler, section.cache, members);
    if (!(value instanceof SettingsSection)) refuseOtherFields(section.object, setting.label);
    return section;
  }

  /** @param isWhole Fields of a section that `value` lacks are assigned too. */
  #assignmentsFor(node: TreeNode, value: unknown, isWhole: boolean): Assignment[] {
    if (node instanceof SettingState) return [[node, value]];
    const { name, label } = node.setting;
    if (!['object', 'class'].includes(kindOf(value)!))
      throw misuse(label, 'a section takes an object of its fields');
    const given = value as Record<string, unknown>;
    // A copy of the section's own object brings along its properties that are no settings.
    const isCopied = (key: string): boolean =>
      key in node.object &&
      (typeof given[key] === 'function' ||
        isDeepStrictEqual(given[key], Reflect.get(node.object, key)));
    const keys = Object.keys(given).filter((key) => node.find(key) ?? !isCopied(key));
    const named = keys.map(
      (key) => [this.reader.find(`${name}.${key}`, 'updateSettings'), given[key]] as const,
    );
    const all = isWhole
      ? node.children.map((child) => [child, given[child.setting.field]] as const)
      : named;
    const assignments = all.flatMap(([child, field]) =>
      this.#assignmentsFor(child, field, isWhole),
    );
    // So that `{ ...config.db, port: 1 }` can be assigned while a variable sets the host.
    return assignments.filter(
      ([state, field]) =>
        !isOverride(state.source) || !jsonEqual(state.encode(field).json, state.json),
    );
  }
}

function endAllBoxes(): void {
  for (const reader of allBoxes()) (reader as BoxReader).events.atExit();
}
