/** What the environment variables of one box hold. */
import path from 'node:path';
import type { SettingsOptions } from '../schema/box-options';
import type { TypedSetting } from './offers';
import { type VariableContent, VariableFiles } from './variable-files';
import { isNamedByOption, nearTo, ownersAmong, variablesOf } from './variable-names';

/** A variable that is set. For a file in `envDirectory`, `name` is its path. */
export type Variable = { readonly name: string; readonly isFile?: boolean } & VariableContent;

/** The settings that the variables at hand may concern. The others' names are not derived. */
interface Index {
  readonly among: readonly TypedSetting[];
  readonly near: ReadonlySet<TypedSetting>;
  readonly owners: ReadonlyMap<string, TypedSetting>;
  /** The variables that may be meant for the box. */
  readonly names: readonly string[];
}

const NONE: readonly Variable[] = [];
const NO_VARIABLES: Omit<Index, 'among'> = { near: new Set(), owners: new Map(), names: [] };

/** The variables are copied when the first is needed, so that a later change to them has no effect. */
export class Environment {
  #values: ReadonlyMap<string, string> | undefined;
  #ignoresCase = false;
  /** By variable, the absolute path that its `_FILE` holds. */
  #pointers: Map<string, string> | undefined;
  /** The names that hold `__`. */
  readonly #nested: string[] = [];
  #files: VariableFiles | undefined;
  #index: Index | undefined;

  /** @param settings Lists the box's settings, as the same list for as long as they stay the same. */
  constructor(
    readonly options: SettingsOptions,
    private readonly settings: () => readonly TypedSetting[],
  ) {
    // A file may name its first variable long after the start.
    if (options.expandEnv) this.#all();
  }

  /** Undefined while the box has no use for files. */
  get files(): VariableFiles | undefined {
    const { envDirectory } = this.options;
    return envDirectory ? (this.#files ??= new VariableFiles(envDirectory)) : this.#files;
  }

  /** The variables that may be meant for the box, are not empty, and are no setting's own. */
  strays(): string[] {
    return this.#indexed().names.filter((name) => this.get(name) !== '' && !this.#isOwned(name));
  }

  get(name: string): string | undefined {
    return this.#all().get(this.#keyOf(name));
  }

  /** Is a variable set for the setting, or for a part of it? */
  hasAnyFor(typed: TypedSetting): boolean {
    if (!this.#indexed().near.has(typed)) return false;
    const names = variablesOf(typed.setting, this.options);
    return this.lookUp(names).length > 0 || this.partsOf(names).length > 0;
  }

  /** What follows `NAME__` in the variables that start so, and that are no setting's own. */
  partsOf(names: readonly string[]): string[] {
    if (names.length === 0) return [];
    this.#all();
    const starts = names.map((name) => `${this.#keyOf(name)}__`);
    return [...this.#nested, ...(this.files?.names ?? [])].flatMap((name) => {
      const start = starts.find((one) => name.startsWith(one));
      return start && !this.#isOwned(name) ? name.slice(start.length) : [];
    });
  }

  /** Those of the variables that are set, in the order in which they count. */
  lookUp(names: readonly string[], followsPointers = true): readonly Variable[] {
    let found = NONE;
    for (const name of names) {
      const variable = this.#real(name, followsPointers);
      if (variable) found = [...found, variable];
    }
    const { files } = this;
    if (!files || !this.options.envDirectory || !found.every(isBlank)) return found;
    // As with `_FILE`, a file takes the place of a variable that is blank.
    const inDirectory = names
      .flatMap((name) => files.pathsFor(name) ?? [])
      .map((file) => ({ name: file, isFile: true, ...files.contentOf(file, file) }));
    return inDirectory.length > 0 ? inDirectory : found;
  }

  /** A setting that reads `name`, which is a variable that is set or the start of one. */
  ownerOf(name: string): TypedSetting | undefined {
    return this.#indexed().owners.get(name);
  }

  /** The names of all settings' variables. */
  declaredNames(): string[] {
    return [...ownersAmong(this.settings(), this.options).keys()];
  }

  #isOwned(name: string): boolean {
    return Boolean(this.ownerOf(name) ?? this.ownerOf(name.replace(/_FILE$/, '')));
  }

  /** Throws if two settings have the same derived name. */
  #indexed(): Index {
    const among = this.settings();
    if (this.#index?.among === among) return this.#index;
    const prefix = this.options.envPrefix?.replace(/_?$/, '_').toUpperCase();
    const named = among.filter(({ setting }) => isNamedByOption(setting));
    if (!prefix && named.length === 0) return (this.#index = { among, ...NO_VARIABLES });
    const all = [...new Set([...this.#all().keys(), ...(this.files?.names ?? [])])];
    const prefixed = prefix ? all.filter((name) => name.toUpperCase().startsWith(prefix)) : [];
    const rests = prefixed.map((name) => name.toUpperCase().slice(prefix!.length));
    // Under a section with a prefix of its own, a path says nothing about clashes.
    const isOpen = named.some(({ setting }) => !setting.options.env);
    const near = new Set(isOpen ? among : [...(prefix ? nearTo(rests, among) : []), ...named]);
    const owners = ownersAmong([...near], this.options);
    return (this.#index = { among, near, owners, names: named.length > 0 ? all : prefixed });
  }

  #real(name: string, followsPointers: boolean): Variable | undefined {
    const text = this.get(name);
    const file = followsPointers && this.#pointers?.get(this.#keyOf(name));
    // With settings `log` and `logFile`, APP_LOG_FILE is the second one's.
    if (!file || this.ownerOf(`${name}_FILE`)) {
      return text === undefined ? undefined : { name, text };
    }
    const pointer = `${name}_FILE`;
    if (text) return { name, problem: `is set, and so is ${pointer}; unset one of them` };
    const files = this.files ?? (this.#files = new VariableFiles(undefined));
    return { name: pointer, isFile: true, ...files.contentOf(file, pointer) };
  }

  #all(): ReadonlyMap<string, string> {
    if (this.#values) return this.#values;
    const { env = process.env } = this.options;
    this.#ignoresCase = env === process.env && process.platform === 'win32';
    const values = new Map<string, string>();
    for (const name in env) {
      const value = env[name];
      if (value === undefined) continue;
      const [key, text] = [this.#keyOf(name), String(value)];
      values.set(key, text);
      if (key.includes('__')) this.#nested.push(key);
      if (text && key.endsWith('_FILE'))
        (this.#pointers ??= new Map()).set(key.slice(0, -5), path.resolve(text));
    }
    return (this.#values = values);
  }

  #keyOf(name: string): string {
    return this.#ignoresCase ? name.toUpperCase() : name;
  }
}

export function isBlank(variable: Variable): boolean {
  return 'text' in variable && variable.text.trim() === '';
}
