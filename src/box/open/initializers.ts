/** Grows a box's tree of settings from what its initializers give. */
import { defaultsIn, makeSectionObject } from '../../intercept/section-object';
import { sectionFields, SettingsSection } from '../../schema/section';
import { isObject } from '../../values/kinds';
import type { BoxCore } from '../box-core';
import { INSPECT, inspectorFor, publicValues } from '../snapshot';
import { SectionState, SettingState, statesIn, type TreeNode } from '../tree';

/** Gives a child of `owner` its default. That may make the child a section. */
export function initialize(
  box: BoxCore,
  owner: SectionState,
  index: number,
  value: unknown,
): TreeNode {
  const setting = owner.fields[index]!;
  const fields = isObject(value) && sectionFields(setting, defaultsIn(value));
  if (fields)
    return (owner.children[index] = makeSection(
      box,
      new SectionState(fields, owner.plainJson, setting, owner),
      value,
    ));
  const old = owner.children[index];
  const state = old instanceof SettingState ? old : new SettingState(setting, owner);
  state.setDefault(value);
  return (owner.children[index] = state);
}

/** Makes `value` the object of `section`, and gives each field its default. */
function makeSection(box: BoxCore, section: SectionState, value: object): SectionState {
  const { reader } = box;
  const { fields, setting } = section;
  const defaults = defaultsIn(value) as Record<string, unknown>;
  fields.forEach(({ rules, options, index, field }) => {
    reader.hasRules ||= rules.length > 0 || options.schema !== undefined;
    initialize(box, section, index, defaults[field]);
  });
  // A parent class may have handed on this object before a subclass gave the section another.
  const childAt = (at: number): TreeNode =>
    section.isReplaced ? reader.find(fields[at]!.name, setting.field) : section.children[at]!;
  const handler = {
    read: (at: number): unknown => reader.read(childAt(at), true),
    write: (at: number, next: unknown): void => box.assignTo(childAt(at), next),
    subscribe: (listener: () => void): void => void reader.listeners.add(setting.name, listener),
  };
  const hasSecrets = statesIn(section).some((state) => state.setting.options.secret);
  const members = {
    [INSPECT]: inspectorFor(() => [reader, section]),
    ...(hasSecrets && { toJSON: (): object => publicValues(reader, section) }),
  };
  section.object = makeSectionObject(value, fields, handler, section.cache, members);
  // Nothing shows that a further field is no setting, and an assignment to it would be lost in silence.
  if (setting.options.section || !(value instanceof SettingsSection))
    Object.preventExtensions(section.object);
  return section;
}
