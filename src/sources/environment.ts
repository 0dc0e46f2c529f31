/** What the environment variables of one box hold. */
import path from 'node:path';
import type { SettingsOptions } from '../schema/box-options';
import type { TypedSetting } from './offers';
import { type VariableContent, VariableFiles } from './variable-files';
import { ownersAmong, variablesOf } from './variable-names';

/** A variable that is set. For a file in `envDirectory`, `name` is its path. */
export type Variable = { readonly name: string; readonly isFile?: boolean } & VariableContent;

const NONE: readonly Variable[] = [];

/** The variables are copied when the first is needed, so that a later change to them has no effect. */
export class Environment {
  #values: ReadonlyMap<string, string> | undefined;
  #ignoresCase = false;
  /** By variable, the absolute path that its `_FILE` holds. */
  readonly #pointers = new Map<string, string>();
  /** The names that hold `__`. */
  readonly #nested: string[] = [];
  #files: VariableFiles | undefined;
  #owners: { among: readonly TypedSetting[]; byName: Map<string, TypedSetting> } | undefined;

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

  /** The names of the variables that are not empty, and those that the directory's files stand for. */
  names(): string[] {
    const set = [...this.#all()].filter(([, text]) => text !== '').map(([name]) => name);
    return [...set, ...(this.files?.names ?? [])];
  }

  get(name: string): string | undefined {
    return this.#all().get(this.#keyOf(name));
  }

  /** Is a variable set for the setting, or for a part of it? */
  hasAnyFor({ setting }: TypedSetting): boolean {
    const names = variablesOf(setting, this.options);
    return names.length > 0 && (this.lookUp(names).length > 0 || this.partsOf(names).length > 0);
  }

  /** What follows `NAME__` in the variables that start so, and that are no setting's own. */
  partsOf(names: readonly string[]): string[] {
    if (names.length === 0) return [];
    this.#all();
    const starts = names.map((name) => `${this.#keyOf(name)}__`);
    return [...this.#nested, ...(this.files?.names ?? [])].flatMap((name) => {
      const start = starts.find((one) => name.startsWith(one));
      return start && !this.isOwned(name) ? name.slice(start.length) : [];
    });
  }

  isOwned(name: string): boolean {
    return this.owners().has(name) || this.owners().has(name.replace(/_FILE$/, ''));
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

  /** By variable, a setting that reads it. Throws if two have the same derived name. */
  owners(): ReadonlyMap<string, TypedSetting> {
    const among = this.settings();
    if (this.#owners?.among !== among) {
      this.#owners = { among, byName: ownersAmong(among, this.options) };
    }
    return this.#owners.byName;
  }

  #real(name: string, followsPointers: boolean): Variable | undefined {
    const text = this.get(name);
    const file =
      followsPointers && this.#pointers.size > 0
        ? this.#pointers.get(this.#keyOf(name))
        : undefined;
    // With settings `log` and `logFile`, APP_LOG_FILE is the second one's.
    if (!file || this.owners().has(`${name}_FILE`)) {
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
      if (text && key.endsWith('_FILE')) this.#pointers.set(key.slice(0, -5), path.resolve(text));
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
