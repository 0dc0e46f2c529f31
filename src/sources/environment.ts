/** Which environment variables belong to a setting, and what they hold. */
import fs from 'node:fs';
import { codeOf } from '../base/errors';
import type { SettingsOptions } from '../schema/box-options';
import { definitionError } from '../schema/declarations';
import type { Setting } from '../schema/setting';

/** A variable that is set. `problem` continues a sentence about it. */
export type Variable = { readonly name: string } & (
  { readonly text: string } | { readonly problem: string }
);

const NONE: readonly string[] = [];

/**
 * The names that override a setting, the usual one first. `fontSize` has `APP_FONT_SIZE`, and `db.port`
 * has `APP_DB_PORT` and `APP_DB__PORT`.
 */
export function variablesOf(setting: Setting, { envPrefix }: SettingsOptions): readonly string[] {
  const { field, parent, options } = setting;
  if (options.env !== undefined) return options.env ? [options.env].flat() : NONE;
  const prefixes = parent ? variablesOf(parent, { envPrefix }) : undefined;
  if (prefixes ? prefixes.length === 0 : envPrefix === undefined) return NONE;
  const own = field
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|\W+/g, '_')
    .toUpperCase();
  if (!parent || !prefixes) return [`${envPrefix!.replace(/_$/, '')}_${own}`];
  // Below the first section, a name keeps to the separator that it began with.
  if (parent.parent && parent.options.env === undefined) {
    return prefixes.map((prefix, i) => `${prefix}${i < prefixes.length / 2 ? '_' : '__'}${own}`);
  }
  return ['_', '__'].flatMap((separator) => prefixes.map((prefix) => prefix + separator + own));
}

/** The variables of one box. Each is read once, so that a later change to `process.env` has no effect. */
export class Environment {
  #read: Map<Setting, readonly Variable[]> | undefined;

  /** @param settings Lists the box's settings. */
  constructor(
    private readonly options: SettingsOptions,
    private readonly settings: () => readonly Setting[],
  ) {}

  get all(): Readonly<Record<string, string | undefined>> {
    return this.options.env ?? process.env;
  }

  /** The variable that overrides `setting`, if one is set. */
  find(setting: Setting, keepsBlank: boolean): Variable | undefined {
    const names = this.#read?.has(setting) ? undefined : variablesOf(setting, this.options);
    if (names?.length === 0) return undefined;
    if (names)
      (this.#read ??= new Map()).set(
        setting,
        names.flatMap((name) => this.#lookUp(name)),
      );
    const takesBlank = keepsBlank && !this.options.envIgnoreEmpty;
    const [first, second] = this.#read!.get(setting)!.filter(
      (one) => takesBlank || !('text' in one) || one.text.trim() !== '',
    );
    // Listed names have an order. Two spellings of one name have none.
    const isRival = second && second.name.replace(/_+/g, '_') === first!.name.replace(/_+/g, '_');
    return isRival && Reflect.get(first!, 'text') !== Reflect.get(second, 'text')
      ? { name: first!.name, problem: `and ${second.name} differ; unset one of them` }
      : first;
  }

  /** By variable, its setting. Throws if a section's field would share one with another setting. */
  owners(): Map<string, Setting> {
    const owners = new Map<string, Setting>();
    for (const setting of this.settings()) {
      for (const name of variablesOf(setting, this.options)) {
        const other = owners.get(name);
        if (other && other !== setting && (other.parent ?? setting.parent)) {
          throw definitionError(
            setting.label,
            `and ${other.label} would both be set by ${name}. Give one another variable with @persisted({ env }).`,
          );
        }
        owners.set(name, setting);
      }
    }
    return owners;
  }

  #lookUp(name: string): Variable[] {
    const text = this.all[name];
    const fileName = `${name}_FILE`;
    const file = this.all[fileName];
    // With settings `log` and `logFile`, APP_LOG_FILE is the second one's.
    if (!file || this.owners().has(fileName)) return text === undefined ? [] : [{ name, text }];
    if (text) return [{ name, problem: `is set, and so is ${fileName}; unset one of them` }];
    try {
      return [
        { name: fileName, text: fs.readFileSync(file, 'utf8').replace(/^\uFEFF|\r?\n$/g, '') },
      ];
    } catch (error) {
      // Not the path: a secret put there by mistake would end up in the log.
      return [{ name: fileName, problem: `names a file that cannot be read (${codeOf(error)})` }];
    }
  }
}
