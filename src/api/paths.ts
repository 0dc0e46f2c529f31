/** Reading and assigning by a path. They are functions, so that no member of a user's class clashes with them. */
import type { Path } from '../values/merge/path';
import { boxOf, type SettingsBox } from './settings-box';

/**
 * The value at a path: a setting, a section, or a part of a record, Map, instance or list. A missing
 * entry gives `undefined`.
 *
 * @example
 * getSetting(config, 'plugins.ads.enabled');
 * getSetting(config, ['sites', 'example.com', 'zoom']);
 */
export function getSetting(box: SettingsBox, path: string | Path): unknown {
  const { reader } = boxOf(box);
  return reader.readAt(reader.locate(path, 'getSetting'));
}

/**
 * Assigns the value at a path, and creates the entries that are missing on the way. Only that path
 * changes in the newest stored value, so two writers of different entries both keep theirs.
 *
 * @example
 * setSetting(config, 'plugins.lyrics.volume', 7);
 */
export function setSetting(box: SettingsBox, path: string | Path, value: unknown): void {
  const core = boxOf(box);
  const { node, steps } = core.reader.locate(path, 'setSetting');
  core.assignTo(node, value, steps);
}
