/** Describes settings to a page: what to draw, the value, and all that the row has to tell about it. */
import { messageOf, SettingsError } from '../errors';
import {
  type Box,
  choicesOf,
  editorOf,
  inWords,
  type Setting,
  type SettingState,
  type TreeNode,
  variablesOf,
} from '../internal';
import { type Json, jsonEqual } from '../json';
import type { SettingControl, ValueEditor } from '../schema/presentation';
import { NO_DATA } from '../stores/store';
import { tagOf } from '../values/tags';
import type { RemoteSection, RemoteSetting } from './protocol';

type Condition = 'enabledWhen' | 'visibleWhen';

/** The part of a row that changes while the program runs. */
type Status = Omit<RemoteSetting, keyof RemoteSection | keyof ValueEditor | 'sections' | 'env'>;

/** Each change has all rows described again, and choosing their controls would be most of that work. */
const latestRows = new WeakMap<SettingState, { key: string; row: RemoteSetting }>();

/** A field's own control, or else that of a section which is hidden or read-only as a whole. */
export function controlOf({ options, parent }: Setting): SettingControl | undefined {
  const around = parent && controlOf(parent);
  const isBound = around === 'hidden' || (around === 'readonly' && options.control !== 'hidden');
  return isBound ? around : options.control;
}

export function isWriteOnly(setting: Setting): boolean {
  const isPassword = (at?: Setting): boolean =>
    at !== undefined && (at.options.control === 'password' || isPassword(at.parent));
  return setting.options.secret === true || isPassword(setting);
}

export function describeRows(box: Box, states: readonly SettingState[]): RemoteSetting[] {
  const afterReset = defaultsOf(box, states);
  const [isEnabled, isVisible] = [testFor(box, 'enabledWhen'), testFor(box, 'visibleWhen')];
  return states.map((state) => {
    const { setting, source, origin, refusal } = state;
    const { json, value } = state.copy();
    const tag = tagOf(json);
    const isSealed = isWriteOnly(setting);
    const status: Status = {
      value: isSealed ? undefined : tag?.name === 'Exact' ? tag.body : json,
      hasValue: (value ?? '') !== '',
      isDefault: jsonEqual(json, afterReset(state)),
      lockedBy: source === 'environment' ? origin : undefined,
      override: source === 'overrides' ? { location: origin } : undefined,
      // The core keeps a secret out of its reasons, but knows nothing of a mere password field.
      refused: refusal && isSealed && !setting.options.secret ? 'It is not valid.' : refusal,
      isExcluded: !box.controls.maySave(setting) || undefined,
      isDisabled: !isEnabled(state) || undefined,
      isConcealed: !isVisible(state) || undefined,
    };
    // An app may fill a list of choices while it runs.
    const key = JSON.stringify([status, choicesOf(state)]);
    if (latestRows.get(state)?.key !== key) {
      latestRows.set(state, {
        key,
        row: { ...lookOf(box, state, isSealed ? null : json), ...status },
      });
    }
    return latestRows.get(state)!.row;
  });
}

/** What the row is drawn as. The control depends on the value, but never on a write-only one. */
function lookOf({ view }: Box, state: SettingState, json: Json): Omit<RemoteSetting, keyof Status> {
  const { setting, type } = state;
  const isSealed = isWriteOnly(setting);
  const wanted = controlOf(setting);
  const editor = editorOf(state, json);
  const control = isSealed ? 'password' : editor.control;
  const mayBeEmpty = type.shape.isOptional && !isSealed && !type.shape.toClass;
  return {
    ...labelsOf(setting),
    ...editor,
    control: wanted === 'hidden' || wanted === 'readonly' ? wanted : control,
    empty: mayBeEmpty ? type.defaultJson : undefined,
    sections: setting.parent && sectionsAround(setting),
    env: variablesOf(setting, view.options)[0],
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
function defaultsOf({ view }: Box, states: readonly SettingState[]): (state: SettingState) => Json {
  const own = states.filter(({ source }) => source !== 'overrides' && source !== 'environment');
  const resolved = view.options.defaults ? view.resolve(own, NO_DATA) : undefined;
  return (state) => (resolved?.get(state) ?? { json: state.type.defaultJson }).json;
}

/** A setting meets a condition if it and all sections around it do. A section is asked once. */
function testFor(box: Box, condition: Condition): (node: TreeNode) => boolean {
  const answers = new Map<TreeNode, boolean>();
  const test = (node: TreeNode): boolean => {
    const { owner } = node;
    if (!owner) return true;
    if (!answers.has(node)) answers.set(node, test(owner) && ask(box, node, condition));
    return answers.get(node)!;
  };
  return test;
}

function ask({ view, object }: Box, { setting, owner }: TreeNode, condition: Condition): boolean {
  const isMet = setting.options[condition];
  try {
    return (
      !isMet || Boolean(isMet(object as never, (owner!.owner ? owner!.object : object) as never))
    );
  } catch (cause) {
    // A row that stayed away could be the very one that mends the cause.
    const message = `${setting.label}: ${condition} threw "${messageOf(cause)}". The page takes that for true.`;
    view.problems.reportOnce(
      new SettingsError('LISTENER_FAILED', message, { setting: setting.name, cause }),
    );
    return true;
  }
}
