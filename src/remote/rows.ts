/** Describes settings to a page: what to draw, the value, and all that the row has to tell about it. */
import path from 'node:path';
import { messageOf, SettingsError } from '../base/errors';
import {
  type BoxCore,
  choicesOf,
  editorOf,
  inWords,
  type Setting,
  type SettingState,
  type TreeNode,
  variablesOf,
} from '../internal';
import { type Json, jsonEqual } from '../base/json';
import type { SettingControl, ValueEditor } from '../schema/presentation';
import { NO_DATA } from '../stores/store';
import { tagOf } from '../values/encoding/tags';
import type { RemoteSection, RemoteSetting } from './protocol';

type Condition = 'enabledWhen' | 'visibleWhen';

/** The part of a row that changes while the program runs. */
type Status = Omit<RemoteSetting, keyof RemoteSection | keyof ValueEditor | 'sections' | 'env'>;

/**
 * After each change, all rows are described again. Choosing their controls would be most of that
 * work, so a row is used again for as long as its status and its choices are the same.
 */
const latestRows = new WeakMap<SettingState, { key: string; row: RemoteSetting }>();

/** A field's own control, or else that of a section which is hidden or read-only as a whole. */
export function controlOf({ options, parent }: Setting): SettingControl | undefined {
  const around = parent && controlOf(parent);
  const isInherited =
    around === 'hidden' || (around === 'readonly' && options.control !== 'hidden');
  const control = isInherited ? around : options.control;
  return isExternal(options) && control !== 'hidden' ? 'readonly' : control;
}

function isExternal({ secret }: { readonly secret?: unknown }): boolean {
  return secret === 'external';
}

/** A secret or a password: a page may set its value, but is never sent it. */
export function isWriteOnly(setting: Setting): boolean {
  const isPassword = (at?: Setting): boolean =>
    at !== undefined && (at.options.control === 'password' || isPassword(at.parent));
  return Boolean(setting.options.secret) || isPassword(setting);
}

export function describeRows(box: BoxCore, states: readonly SettingState[]): RemoteSetting[] {
  const afterReset = defaultsOf(box, states);
  const [isEnabled, isVisible] = [
    conditionTest(box, 'enabledWhen'),
    conditionTest(box, 'visibleWhen'),
  ];
  return states.map((state) => {
    const { setting, refusal } = state;
    const { json, value } = state.copy();
    const tag = tagOf(json);
    const hidesValue = isWriteOnly(setting);
    const status: Status = {
      value: hidesValue ? undefined : tag?.name === 'Exact' ? tag.body : json,
      hasValue: (value ?? '') !== '',
      isDefault: jsonEqual(json, afterReset(state)),
      ...sourceOf(state),
      // The core keeps a secret out of its reasons, but knows nothing of a mere password field.
      refused: refusal && hidesValue && !setting.options.secret ? 'It is not valid.' : refusal,
      isExcluded: !box.controls.maySave(setting) || undefined,
      isDisabled: !isEnabled(state) || undefined,
      isConcealed: !isVisible(state) || undefined,
    };
    // An app may fill a list of choices while it runs.
    const key = JSON.stringify([status, choicesOf(state)]);
    if (latestRows.get(state)?.key !== key) {
      latestRows.set(state, {
        key,
        row: { ...appearanceOf(box, state, hidesValue ? null : json), ...status },
      });
    }
    return latestRows.get(state)!.row;
  });
}

/** Where the value comes from, unless that is the box's own store or the class. */
function sourceOf({ setting, source, origin }: SettingState): Partial<Status> {
  if (source === 'environment' && !path.isAbsolute(origin!)) return { lockedBy: origin };
  // A file in `envDirectory` has no variable to name.
  if (source === 'environment' || source === 'overrides') return { override: { location: origin } };
  return {
    defaultFrom: source === 'defaults' ? origin : undefined,
    isExternal: isExternal(setting.options) || undefined,
  };
}

/** What the row is drawn as. The control depends on the value, but never on a write-only one. */
function appearanceOf(
  { reader }: BoxCore,
  state: SettingState,
  json: Json,
): Omit<RemoteSetting, keyof Status> {
  const { setting, type } = state;
  const hidesValue = isWriteOnly(setting);
  const wanted = controlOf(setting);
  const editor = editorOf(state, json);
  const control = hidesValue ? 'password' : editor.control;
  const mayBeEmpty = type.shape.isOptional && !hidesValue && !type.shape.toClass;
  return {
    ...labelsOf(setting),
    ...editor,
    control: wanted === 'hidden' || wanted === 'readonly' ? wanted : control,
    empty: mayBeEmpty ? type.defaultJson : undefined,
    sections: setting.parent && sectionsAround(setting),
    env: variablesOf(setting, reader.options)[0],
  };
}

function labelsOf({ name, field, options }: Setting): RemoteSection {
  const { title = inWords(field), description, group, page } = options;
  return { name, title, description, group, page };
}

function sectionsAround({ parent }: Setting): RemoteSection[] {
  return parent ? [...sectionsAround(parent), labelsOf(parent)] : [];
}

/** What a reset gives: the value from the `defaults` option, or else the initializer's. */
function defaultsOf(
  { reader }: BoxCore,
  states: readonly SettingState[],
): (state: SettingState) => Json {
  const own = states.filter(({ source }) => source !== 'overrides' && source !== 'environment');
  const resolved = reader.options.defaults ? reader.resolve(own, NO_DATA) : undefined;
  return (state) => (resolved?.get(state) ?? { json: state.type.defaultJson }).json;
}

/** A setting meets a condition if it and all sections around it do. A section is asked once. */
function conditionTest(box: BoxCore, condition: Condition): (node: TreeNode) => boolean {
  const answers = new Map<TreeNode, boolean>();
  const test = (node: TreeNode): boolean => {
    const { owner } = node;
    if (!owner) return true;
    if (!answers.has(node)) answers.set(node, test(owner) && meetsCondition(box, node, condition));
    return answers.get(node)!;
  };
  return test;
}

function meetsCondition(
  { reader, object }: BoxCore,
  { setting, owner }: TreeNode,
  condition: Condition,
): boolean {
  const isMet = setting.options[condition];
  try {
    const section = owner!.owner ? owner!.object : object;
    return !isMet || Boolean(isMet(object as never, section as never));
  } catch (cause) {
    // The row stays usable, because it may be the one in which the user can mend the cause.
    const message = `${setting.label}: ${condition} threw "${messageOf(cause)}". The page takes that for true.`;
    reader.problems.reportOnce(
      new SettingsError('LISTENER_FAILED', message, { setting: setting.name, cause }),
    );
    return true;
  }
}
