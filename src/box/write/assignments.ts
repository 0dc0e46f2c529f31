/** Turns what a program assigns, which may be a whole section, into new values for single settings. */
import { isDeepStrictEqual } from 'node:util';
import { jsonEqual } from '../../base/json';
import { kindOf } from '../../values/kinds';
import type { BoxReader } from '../box-reader';
import { misuse } from '../messages';
import { baseOf, type Place, SettingState, type TreeNode } from '../tree';
import { settingParts, withParts } from './part-edits';
import type { Assignment, Sourced } from './draft';
import type { Edit } from './write-plan';

/** @param isWhole Fields of a section that `value` lacks are assigned too. */
export function assignmentsFor(
  reader: BoxReader,
  { node, steps }: Place,
  value: unknown,
  isWhole: boolean,
): Assignment[] {
  if (node instanceof SettingState)
    return steps.length > 0
      ? settingParts(reader, node, steps, value).map((part) => [node, value, part])
      : [[node, value]];
  const { name, label } = node.setting;
  const kind = kindOf(value);
  if (kind !== 'object' && kind !== 'class')
    throw misuse(label, 'a section takes an object of its fields');
  const given = value as Record<string, unknown>;
  // A copy of the section's own object brings along its properties that are no settings.
  const isCopied = (key: string): boolean =>
    key in node.object &&
    (typeof given[key] === 'function' ||
      isDeepStrictEqual(given[key], Reflect.get(node.object, key)));
  const keys = Object.keys(given).filter((key) => node.find(key) ?? !isCopied(key));
  const named = keys.map(
    (key) =>
      [reader.locate(`${name}.${key}`, isWhole ? name : 'updateSettings'), given[key]] as const,
  );
  // A plain object may come from `toJSON`, which leaves the secrets out.
  const isMeant = ({ setting }: TreeNode): boolean =>
    !setting.options.secret || kind === 'class' || setting.field in given;
  const all = isWhole
    ? node.children
        .filter(isMeant)
        .map((child) => [{ node: child, steps: [] }, given[child.setting.field]] as const)
    : named;
  // So that `{ ...config.db, port: 1 }` can be assigned while a variable sets the host.
  return all
    .flatMap(([child, field]) => assignmentsFor(reader, child, field, isWhole))
    .filter(
      ([state, field, part]) =>
        part || !state.isFromOutside || !jsonEqual(state.encode(field).json, state.json),
    );
}

/**
 * Throws for a setting that is set from outside, and for a value that would not come back.
 *
 * @param shown The value that the box shows, if that is not the setting's own.
 */
export function editsFor(
  assignments: readonly Assignment[],
  shown?: (state: SettingState) => Sourced | undefined,
): Map<SettingState, Edit> {
  const edits = new Map<SettingState, Edit>();
  for (const [state, value, part] of assignments) {
    state.checkUnlocked();
    if (!part) {
      edits.set(state, state.encode(value));
      continue;
    }
    const from = shown?.(state) ?? state;
    // What is unsaved is saved with the part, as an assignment would save it.
    const { base, parts, ...before } = edits.get(state) ?? {
      value: from.value,
      json: from.json,
      base: baseOf(from),
      parts: from.source === 'memory' || state.type.isChanged(from) ? undefined : [],
    };
    edits.set(state, {
      ...withParts(state, before, [part], parts !== undefined && from.source === 'store'),
      base,
      parts: parts && [...parts, part],
      isAssigned: true,
    });
  }
  return edits;
}
