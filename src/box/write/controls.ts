/** `disableAutoSave` and the three sets of excluded names. A section's name stands for all its fields. */
import { SettingsError } from '../../base/errors';
import type { CONTROL_NAMES } from '../../intercept/box-object';
import type { Setting } from '../../schema/setting';
import { kindOf } from '../../values/kinds';
import { SectionState, type SettingState, statesIn, type TreeNode } from '../tree';
import type { BoxReader } from '../box-reader';
import type { Assignment } from './draft';
import { resettingPart } from './part-edits';

export type ControlName = (typeof CONTROL_NAMES)[number];
type SetName = Exclude<ControlName, 'disableAutoSave'>;

export class Controls {
  #disableAutoSave = false;
  /** Made when first asked for. */
  #sets: Partial<Record<SetName, Set<string>>> = {};

  constructor(private readonly reader: BoxReader) {}

  get(name: ControlName): boolean | Set<string> {
    if (name === 'disableAutoSave') return this.#disableAutoSave;
    return (this.#sets[name] ??= this.#guard(
      name,
      new Set(declaredIn(name, this.reader.root.children)),
    ));
  }

  /** A set given during construction adds to what the decorators' options put there. */
  set(name: ControlName, value: unknown, isConstructing: () => boolean): void {
    const where = `${this.reader.schema.label}.${name}`;
    if (name === 'disableAutoSave') {
      if (typeof value !== 'boolean') {
        throw new SettingsError('INVALID_OPTION', `${where} must be true or false.`);
      }
      this.#disableAutoSave = value;
      return;
    }
    if (kindOf(value) !== 'Set') {
      throw new SettingsError('INVALID_OPTION', `${where} must be a Set: new Set(['name']).`);
    }
    const names = value as Set<string>;
    for (const one of names) this.#check(one, name);
    const declared = declaredIn(name, this.reader.root.children);
    if (declared.length > 0 && isConstructing()) for (const one of declared) names.add(one);
    this.#sets[name] = this.#guard(name, names);
  }

  /** An initializer has put `node` in the place of `before`. The sets follow what their fields declare. */
  replace(before: TreeNode, node: TreeNode): void {
    for (const [name, names] of this.#entries) {
      if (before instanceof SectionState)
        for (const one of declaredIn(name, before.children)) names.delete(one);
      if (node instanceof SectionState)
        for (const one of declaredIn(name, node.children)) names.add(one);
    }
  }

  /** Checks the paths that were given before their sections were known. */
  checkPaths(): void {
    for (const [name, names] of this.#entries) for (const one of names) this.reader.find(one, name);
  }

  savesOnAssignment(setting: Setting): boolean {
    return (
      !this.#disableAutoSave &&
      !this.#has('excludedAutoSaveProperties', setting) &&
      this.maySave(setting)
    );
  }

  maySave(setting: Setting): boolean {
    return !this.#has('excludedProperties', setting);
  }

  /** Which settings an assignment saves or, if `isExplicit`, a call such as `updateSettings`. */
  saves(isExplicit: boolean): (state: SettingState) => boolean {
    return ({ setting }) => (isExplicit ? this.maySave(setting) : this.savesOnAssignment(setting));
  }

  /** What `resetSettings(...paths)` resets: whole settings, and parts of others. */
  toReset(paths: readonly unknown[]): { states: SettingState[]; parts: Assignment[] } {
    const { reader } = this;
    const places = paths.map((path) => reader.locate(path, 'resetSettings'));
    const states =
      paths.length > 0
        ? places.flatMap(({ node, steps }) => (steps.length > 0 ? [] : statesIn(node)))
        : reader.states.filter(({ setting }) => !this.#has('excludedResetProperties', setting));
    const parts = places.flatMap(({ node, steps }): Assignment[] =>
      node instanceof SectionState || states.includes(node)
        ? []
        : [[node, undefined, resettingPart(reader, node, steps)]],
    );
    // Nothing that is stored counts for an external secret.
    return { states: states.filter(({ setting }) => setting.options.secret !== 'external'), parts };
  }

  /** Returns the function that brings back the present state. */
  checkpoint(): () => void {
    const disableAutoSave = this.#disableAutoSave;
    const sets = this.#entries.map(([name, set]) => [name, [...set]] as const);
    return () => {
      this.#disableAutoSave = disableAutoSave;
      this.#sets = {};
      for (const [name, names] of sets) this.#sets[name] = this.#guard(name, new Set(names));
    };
  }

  get #entries(): [SetName, Set<string>][] {
    return Object.entries(this.#sets) as [SetName, Set<string>][];
  }

  #has(name: SetName, setting: Setting | undefined): boolean {
    if (!setting) return false;
    return (
      (this.#sets[name]?.has(setting.name) ?? startsIn(name, setting)) ||
      this.#has(name, setting.parent)
    );
  }

  #check(one: string, name: SetName): string {
    const { reader } = this;
    if (reader.isStarted || !reader.root.find(String(one).split('.')[0]!)) reader.find(one, name);
    return one;
  }

  /** Makes `add` refuse unknown names. The set stays the caller's own object, and a plain `Set`. */
  #guard(name: SetName, names: Set<string>): Set<string> {
    const add = (one: string): Set<string> => Set.prototype.add.call(names, this.#check(one, name));
    Reflect.defineProperty(names, 'add', { value: add, configurable: true });
    return names;
  }
}

function declaredIn(name: SetName, nodes: readonly TreeNode[]): string[] {
  return nodes.flatMap((node) => [
    ...(startsIn(name, node.setting) ? [node.setting.name] : []),
    ...(node instanceof SectionState ? declaredIn(name, node.children) : []),
  ]);
}

function startsIn(name: SetName, { options }: Setting): boolean {
  if (name === 'excludedAutoSaveProperties') return options.autoSave === false;
  return name === 'excludedResetProperties' && options.resettable === false;
}
