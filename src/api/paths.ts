/** Reading and assigning by a path. They are functions, so that no member of a user's class clashes with them. */
import type { AnyPath, CheckedPath, ValueAt, ValueFor } from './checked-paths';
import type { Given, Members } from './path-types';
import { boxOf } from './settings-box';

/** Comparing a large class with all of `SettingsBox` would take the compiler longer than the rest of a call. */
interface AnyBox {
  readonly closeSettings: unknown;
}

/**
 * The value at a path: a setting, a section, or a part of a record, Map, instance or list. A missing
 * entry gives `undefined`.
 *
 * @example
 * getSetting(config, 'plugins.ads.enabled');
 * getSetting(config, ['sites', 'example.com', 'zoom']);
 */
export function getSetting<Box, const At extends AnyPath>(
  box: Members<Box> & AnyBox,
  path: CheckedPath<Box, At>,
): Given<ValueAt<Box, At>>;
export function getSetting(box: object, path: unknown): unknown {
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
export function setSetting<Box, const At extends AnyPath>(
  box: Members<Box> & AnyBox,
  path: CheckedPath<Box, At>,
  value: Given<ValueFor<Box, At>>,
): void;
export function setSetting(box: object, path: unknown, value: unknown): void {
  const core = boxOf(box);
  const { node, steps } = core.reader.locate(path, 'setSetting');
  core.assignTo(node, value, steps);
}
