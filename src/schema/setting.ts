/** A place in a class's tree of settings. It is the same object for all boxes of the class. */
import { RESERVED_KEYS } from '../stores/reserved';
import type { Rule } from '../values/adapters/class-validator';
import type { Hints } from '../values/adapters/class-transformer';
import { definitionError } from './declarations';
import type { PersistedOptions } from './persisted-options';

/** A property as its own class declares it, wherever that class is used. */
export interface Field {
  /** The property's name. */
  readonly field: string;
  readonly options: PersistedOptions;
  readonly rules: readonly Rule[];
  readonly hints: Hints;
  /** It has no decorator, and is a setting because its section has `section: true`. */
  readonly isImplicit?: boolean;
}

/** A setting or, if its default makes it one, a section. */
export interface Setting extends Field {
  /** The section around it. */
  readonly parent: Setting | undefined;
  /** Its position among its siblings. */
  readonly index: number;
  /** `['db', 'port']`. A flat setting has one step. */
  readonly path: readonly string[];
  /** `db.port`. */
  readonly name: string;
  /** `Config.db.port`, for messages. */
  readonly label: string;
  /** Its key among its siblings, then its earlier keys. */
  readonly keys: readonly string[];
  /** The keys that it and its siblings read. */
  readonly siblingKeys: ReadonlySet<string>;
  /** The keys that lead to its stored value, followed by the paths that renames have left behind. */
  readonly storedPaths: readonly (readonly string[])[];
}

/** Places the fields of a box, or of the section `parent`. A large class starts noticeably sooner for each spread that is spared here. */
export function settingsFrom(fields: readonly Field[], owner: string, parent?: Setting): Setting[] {
  const siblingKeys = new Set<string>();
  const inherited = parent && inheritedFrom(parent.options);
  const above = parent?.storedPaths ?? [[]];
  return fields.map(({ field, options, rules, hints, isImplicit }, index) => {
    const label = `${owner}.${field}`;
    const keys = keysOf(field, options);
    const storedPaths: string[][] = [];
    above.forEach((at) => keys.forEach((key) => storedPaths.push(at.concat(key))));
    keys.forEach((key) => {
      if (siblingKeys.has(key) || (!parent && RESERVED_KEYS.includes(key))) {
        const other = fields
          .slice(0, index)
          .find((one) => keysOf(one.field, one.options).includes(key));
        throw definitionError(
          label,
          `uses the stored key "${key}", which belongs to ${other ? `${owner}.${other.field}` : 'the file format'}. Give it another with @persisted({ key }).`,
        );
      }
      siblingKeys.add(key);
    });
    return {
      field,
      options: inherited ? { ...inherited, ...options } : options,
      rules,
      hints,
      isImplicit,
      parent,
      index,
      path: parent ? parent.path.concat(field) : [field],
      name: parent ? `${parent.name}.${field}` : field,
      label,
      keys,
      siblingKeys,
      storedPaths,
    };
  });
}

function keysOf(field: string, { key = field, renamedFrom }: PersistedOptions): string[] {
  return renamedFrom ? [...new Set([key, ...renamedFrom])] : [key];
}

/** The options of a section that apply to its fields, if it has any. */
function inheritedFrom({
  secret,
  store,
  deep,
  saveDefault,
  env,
}: PersistedOptions): PersistedOptions | undefined {
  if (!(secret || store || deep || saveDefault || env === false)) return undefined;
  return { secret, store, deep, saveDefault, env: env === false ? env : undefined };
}

/** Is `name` that of the setting, or of a section around it? */
export function isWithin(setting: Setting | undefined, name: string): boolean {
  return setting !== undefined && (setting.name === name || isWithin(setting.parent, name));
}
