import type { JsonObject } from '../../../base/json';
import { escaped } from '../../../values/encoding/tags';
import { h } from '../dom';
import { blankOf, type ControlFactory, createPart, untagged } from './control';

/** An object as a form. What the form has no control for stays as it is. */
export const fields: ControlFactory = (editor, host) => {
  let current: JsonObject = {};
  const parts = (editor.fields ?? []).map((field) => {
    const title = host.wording.app(field.title);
    const label = host.wording.own('{title}: {field}', { title: host.label, field: title });
    const part = createPart(field, host, label, (value) => {
      current = { ...current, [field.key]: value };
      // An optional field that is emptied is left out, as it was before it was filled in.
      if (untagged(value) === undefined) Reflect.deleteProperty(current, field.key);
      host.save(escaped(current));
    });
    const caption = h('span', { 'aria-hidden': 'true' }, title);
    const attributes = { class: `field ${field.control}-field${part.isWide ? ' whole' : ''}` };
    return { ...part, key: field.key, element: h('div', attributes, caption, part.element) };
  });
  return {
    element: h('div', { class: 'fields', role: 'group' }, ...parts.map(({ element }) => element)),
    isWide: true,
    show(value, hasValue) {
      current = (hasValue ? untagged(value) : blankOf(editor)) as JsonObject;
      for (const { key, show } of parts)
        show(Object.hasOwn(current, key) ? current[key] : undefined);
    },
  };
};
