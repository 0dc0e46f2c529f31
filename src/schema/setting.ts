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

/** Places the fields of a box, or of the section `parent`. */
export function settingsFrom(fields: readonly Field[], owner: string, parent?: Setting): Setting[] {
  const siblingKeys = new Set<string>();
  const owners = new Map(parent ? [] : RESERVED_KEYS.map((key) => [key, 'the file format']));
  const { secret, store, deep, saveDefault, env } = parent?.options ?? {};
  const inherited = parent && {
    secret,
    store,
    deep,
    saveDefault,
    env: env === false ? env : undefined,
  };
  return fields.map(({ field, options, rules, hints, isImplicit }, index) => {
    const label = `${owner}.${field}`;
    const keys = [...new Set([options.key ?? field, ...(options.renamedFrom ?? [])])];
    for (const key of keys) {
      if (owners.has(key)) {
        throw definitionError(
          label,
          `uses the stored key "${key}", which belongs to ${owners.get(key)}. Give it another with @persisted({ key }).`,
        );
      }
      owners.set(key, label);
      siblingKeys.add(key);
    }
    return {
      field,
      options: inherited ? { ...inherited, ...options } : options,
      rules,
      hints,
      isImplicit,
      parent,
      index,
      path: [...(parent?.path ?? []), field],
      name: parent ? `${parent.name}.${field}` : field,
      label,
      keys,
      siblingKeys,
      storedPaths: (parent?.storedPaths ?? [[]]).flatMap((at) => keys.map((key) => [...at, key])),
    };
  });
}

/** Is `name` that of the setting, or of a section around it? */
export function isWithin(setting: Setting | undefined, name: string): boolean {
  return setting !== undefined && (setting.name === name || isWithin(setting.parent, name));
}
