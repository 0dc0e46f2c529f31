/** Finds the keys of a source that spell a path with dots, such as `db.port`, at any depth. */
import type { Setting } from '../schema/setting';
import { isObject, kindOf } from '../values/kinds';
import { parsePath } from '../values/merge/path';
import type { TypedSetting } from './offers';
import { mayHaveParts, strongestFirst } from './parts';

export interface DottedKey {
  /** The keys that lead to `value` in the source. */
  readonly path: readonly string[];
  readonly value: unknown;
  /** What is left of the last key behind the setting's name: a path into its value. */
  readonly rest?: string;
  readonly isDotted?: boolean;
}

/** A reader of one state of a source. */
export class DottedKeys {
  /** By section: the keys inside it, by their first step. */
  readonly #indexes = new Map<Setting | undefined, Map<string, DottedKey[]>>();

  /** @param isStored The keys are stored keys in any letter case, and not the properties' names. */
  constructor(
    private readonly entries: () => Iterable<readonly [string, unknown]>,
    private readonly isStored: boolean,
  ) {}

  /** The keys that name `setting` with a dot somewhere on the way. */
  find(setting: Setting): DottedKey[] {
    const keys = setting.parent ? this.#keysFor(setting) : [];
    return keys.filter(({ isDotted, rest }) => isDotted && rest === undefined);
  }

  /** The keys that lead on into the setting's value, the strongest first. */
  partsOf(typed: TypedSetting): (DottedKey & { readonly steps: readonly string[] })[] {
    const keys = mayHaveParts(typed) ? this.#keysFor(typed.setting) : [];
    return strongestFirst(
      keys.flatMap((key) => (key.rest === undefined ? [] : { ...key, steps: parsePath(key.rest) })),
    );
  }

  #keysFor(setting: Setting): DottedKey[] {
    const index = this.#indexOf(setting.parent);
    if (index.size === 0) return [];
    const found: DottedKey[] = [];
    for (const name of this.isStored ? setting.keys : [setting.field]) {
      for (const key of index.get(this.#firstStepOf(name)) ?? []) {
        const text = key.rest!;
        const start = text.slice(0, name.length);
        if (this.#spelling(start) !== this.#spelling(name)) continue;
        if (this.isStored && isAnothers(text, name, setting)) continue;
        if (text === start) found.push({ ...key, rest: undefined });
        if (text[name.length] !== '.') continue;
        found.push({ ...key, rest: text.slice(name.length + 1), isDotted: true });
      }
    }
    return found;
  }

  #indexOf(section: Setting | undefined): Map<string, DottedKey[]> {
    let index = this.#indexes.get(section);
    if (index) return index;
    const inside = (entries: Iterable<readonly [string, unknown]>, at?: DottedKey): DottedKey[] =>
      Array.from(entries, ([rest, value]) => ({
        path: [...(at?.path ?? []), rest],
        value,
        rest,
        isDotted: at?.isDotted,
      }));
    const keys = section
      ? this.#keysFor(section).flatMap((key) => {
          if (key.rest !== undefined) return [key];
          return hasFields(key.value) ? inside(Object.entries(key.value), key) : [];
        })
      : inside(this.entries());
    this.#indexes.set(section, (index = new Map()));
    for (const key of keys.filter(({ value }) => value !== undefined)) {
      const step = this.#firstStepOf(key.rest!);
      if (!index.get(step)?.push(key)) index.set(step, [key]);
    }
    return index;
  }

  #firstStepOf(key: string): string {
    return this.#spelling(key.split('.', 1)[0]!);
  }

  #spelling(key: string): string {
    return this.isStored ? key.toLowerCase() : key;
  }
}

/** Does a sibling declare `text`, or more of its start than `name`, as its key? */
function isAnothers(text: string, name: string, { siblingKeys }: Setting): boolean {
  for (let end = text.length; end >= name.length; end = text.lastIndexOf('.', end - 1)) {
    const start = text.slice(0, end);
    if (start !== name && siblingKeys.has(start)) return true;
    if (end === 0) break;
  }
  return false;
}

export function hasFields(value: unknown): value is object {
  return isObject(value) && (kindOf(value) === 'object' || kindOf(value) === 'class');
}
