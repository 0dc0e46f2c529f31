/** `disableAutoSave` and the three sets of excluded names. */
import { SettingsError, suggest } from '../errors';
import { kindOf } from '../values/kinds';
import type { Definition, Property } from './declare/definition';

const SET_NAMES = [
  'excludedAutoSaveProperties',
  'excludedProperties',
  'excludedResetProperties',
] as const;

export const CONTROL_NAMES = ['disableAutoSave', ...SET_NAMES] as const;

export type ControlName = (typeof CONTROL_NAMES)[number];
type SetName = (typeof SET_NAMES)[number];

export function propertyNamed(definition: Definition, name: unknown, where: string): Property {
  const property = definition.byName.get(name as string);
  if (property) return property;
  throw new SettingsError(
    'UNKNOWN_SETTING',
    `${definition.label}.${where}: "${String(name)}" is not a @persisted property. ` +
      suggest(String(name), [...definition.byName.keys()]),
  );
}

export class Controls {
  #disableAutoSave = false;
  /** Made when first asked for. */
  #sets: Partial<Record<SetName, Set<string>>> = {};

  constructor(private readonly definition: Definition) {}

  get(name: ControlName): boolean | Set<string> {
    if (name === 'disableAutoSave') return this.#disableAutoSave;
    return (this.#sets[name] ??= this.#guard(name, new Set(this.#declaredIn(name))));
  }

  /** A set given during construction adds to what the decorators' options put there. */
  set(name: ControlName, value: unknown, isConstructing: boolean): void {
    const where = `${this.definition.label}.${name}`;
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
    for (const one of names) propertyNamed(this.definition, one, name);
    if (isConstructing) for (const one of this.#declaredIn(name)) names.add(one);
    this.#sets[name] = this.#guard(name, names);
  }

  savesOnAssignment(property: Property): boolean {
    return (
      !this.#disableAutoSave &&
      !this.#has('excludedAutoSaveProperties', property) &&
      this.maySave(property)
    );
  }

  maySave(property: Property): boolean {
    return !this.#has('excludedProperties', property);
  }

  resetsWithTheRest(property: Property): boolean {
    return !this.#has('excludedResetProperties', property);
  }

  /** Returns the function that brings back the present state. */
  checkpoint(): () => void {
    const disableAutoSave = this.#disableAutoSave;
    const sets = Object.entries(this.#sets).map(([name, set]) => [name, [...set]] as const);
    return () => {
      this.#disableAutoSave = disableAutoSave;
      this.#sets = {};
      for (const [name, names] of sets) this.set(name as SetName, new Set(names), false);
    };
  }

  #has(name: SetName, property: Property): boolean {
    return this.#sets[name]?.has(property.name) ?? startsIn(name, property);
  }

  #declaredIn(name: SetName): string[] {
    return this.definition.properties.filter((one) => startsIn(name, one)).map((one) => one.name);
  }

  /** Makes `add` refuse unknown names. The set stays the caller's own object, and a plain `Set`. */
  #guard(name: SetName, names: Set<string>): Set<string> {
    const add = (one: string): Set<string> =>
      Set.prototype.add.call(names, propertyNamed(this.definition, one, name).name);
    Reflect.defineProperty(names, 'add', { value: add, configurable: true });
    return names;
  }
}

function startsIn(name: SetName, { options }: Property): boolean {
  if (name === 'excludedAutoSaveProperties') return options.autoSave === false;
  return name === 'excludedResetProperties' && options.resettable === false;
}
