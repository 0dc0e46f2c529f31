/** Finds a setting in stored data: under its key, else an earlier key, else in another letter case. */
import { fieldOf, isTable, valueAt } from '../values/merge/patches';
import type { Json, JsonObject } from '../base/json';
import type { Setting } from '../schema/setting';
import type { StoredData } from '../stores/store';
import { tagOf } from '../values/encoding/tags';
import { DottedKeys } from './dotted-keys';

export interface Found {
  readonly path: readonly string[];
  readonly json: Json;
  /** It stands in the place of a section around the setting, and is no object. */
  readonly isObstacle?: boolean;
  /** Its key is the setting's in another letter case. */
  readonly isMiscased?: boolean;
}

const NOTHING: readonly Found[] = [];

/** Nothing, or in YAML only a comment or an anchor. */
export function isEmpty(json: Json): boolean {
  const { name, body } = tagOf(json) ?? {};
  return json === null || name === 'Undefined' || (name === 'Unreadable' && !/^!/.test(`${body}`));
}

/** A reader of one state of the data. */
export class StoredValues {
  /** By object, its keys that no setting declares, by their lower-case form. */
  #strays: Map<unknown, Map<string, string[]>> | undefined;
  #sections: Map<Setting, readonly Found[]> | undefined;
  #dottedKeys: DottedKeys | undefined;

  constructor(readonly data: StoredData) {}

  /** Only in a source do they count. */
  get dottedKeys(): DottedKeys {
    return (this.#dottedKeys ??= new DottedKeys(() => this.data, true));
  }

  /** The value that counts. More than one result means that the data is ambiguous. */
  find(setting: Setting): readonly Found[] {
    const path = setting.storedPaths[0]!;
    const json = valueAt(this.data, path);
    if (json !== undefined) return [{ path, json }];
    const all = this.findAll(setting);
    const values = all.filter(({ isObstacle }) => !isObstacle);
    if (values.length === 0) return all.slice(0, 1);
    return values[0]!.isMiscased ? values.filter(({ isMiscased }) => isMiscased) : [values[0]!];
  }

  /** What `find` gives, as one value that changes whenever any of it does. */
  stateOf(setting: Setting): Json | undefined {
    const json = valueAt(this.data, setting.storedPaths[0]!);
    if (json !== undefined || this.data.size === 0) return json;
    const found = this.find(setting);
    return found.length > 1 || found[0]?.isObstacle
      ? [found.map((one) => one.json)]
      : found[0]?.json;
  }

  /** Every value that could count, the first choice first. */
  findAll(setting: Setting): readonly Found[] {
    if (this.data.size === 0) return NOTHING;
    const { parent } = setting;
    if (!parent) return this.#within([], undefined, setting);
    this.#sections ??= new Map();
    if (!this.#sections.has(parent)) this.#sections.set(parent, this.findAll(parent));
    return this.#sections.get(parent)!.flatMap((section) => {
      const { path, json } = section;
      if (!section.isObstacle && isTable(json)) return this.#within(path, json, setting);
      return isEmpty(json) ? [] : [{ path, json, isObstacle: true }];
    });
  }

  #within(path: readonly string[], table: JsonObject | undefined, setting: Setting): Found[] {
    const { keys, siblingKeys } = setting;
    let strays = (this.#strays ??= new Map()).get(table);
    if (!strays) {
      this.#strays.set(table, (strays = new Map()));
      for (const key of table ? Object.keys(table) : this.data.keys()) {
        if (siblingKeys.has(key)) continue;
        strays.set(key.toLowerCase(), [...(strays.get(key.toLowerCase()) ?? []), key]);
      }
    }
    const found: Found[] = [];
    for (const key of strays.size > 0
      ? [...keys, ...(strays.get(keys[0]!.toLowerCase()) ?? [])]
      : keys) {
      const json = table ? fieldOf(table, key) : this.data.get(key);
      if (json !== undefined)
        found.push({ path: [...path, key], json, isMiscased: !keys.includes(key) });
    }
    return found;
  }
}
