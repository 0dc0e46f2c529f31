/** The settings that a page or window may reach, by their names and paths. */
import { SettingsError } from '../base/errors';
import type { SectionState, Setting, SettingState, TreeNode } from '../internal';
import type { Path } from '../values/merge/path';

/** Following a path takes time that grows faster than its length. */
const MAX_PATH_LENGTH = 2000;

interface Reached {
  readonly node: TreeNode;
  /** They lead on into the value of `node`. */
  readonly steps: Path;
  /** The one setting, or the exposed fields of the section. */
  readonly states: readonly [SettingState, ...SettingState[]];
}

export class Exposed {
  readonly states: readonly SettingState[];
  readonly #byName = new Map<string, [SettingState, ...SettingState[]]>();

  constructor(
    private readonly root: SectionState,
    states: readonly SettingState[],
  ) {
    this.states = [...new Set(states)];
    for (const state of this.states) {
      for (let at: Setting | undefined = state.setting; at; at = at.parent) {
        if (!this.#byName.get(at.name)?.push(state)) this.#byName.set(at.name, [state]);
      }
    }
  }

  /** Is it the name of an exposed setting, or of a section around one? */
  has(name: string): boolean {
    return this.#byName.has(name);
  }

  /** The error is the same for a setting that is kept back as for one that does not exist. */
  locate(path: unknown): Reached {
    const isText = typeof path === 'string';
    const place = isText && path.length <= MAX_PATH_LENGTH ? this.#placeOf(path) : undefined;
    const states = place && this.#byName.get(place.node.setting.name);
    if (states) return { ...place, states };
    const shown = isText ? JSON.stringify(path.slice(0, 80)) : 'That name';
    throw new SettingsError(
      'UNKNOWN_SETTING',
      `${shown} is not a setting that is exposed here. Check the name, and the properties option.`,
    );
  }

  #placeOf(path: string): Omit<Reached, 'states'> | undefined {
    try {
      return this.root.locate(path, '');
    } catch {
      // Its message suggests names, those of hidden settings too.
      return undefined;
    }
  }
}
