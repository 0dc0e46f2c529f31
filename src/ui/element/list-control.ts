import { type ControlFactory, itemsOf, textOf } from './control';
import { h, iconButton, setText } from './dom';

/** A list of strings: a field for each, and one for the next. */
export const list: ControlFactory = ({ title }, host) => {
  const items = h('ul');
  const draft = h('input', { type: 'text', placeholder: 'Add…', 'aria-label': `Add to ${title}` });
  const add = iconButton('add', `Add the item to ${title}`);
  const fields = (): HTMLInputElement[] => [...items.querySelectorAll('input')];
  const texts = (): string[] => fields().map(({ value }) => value);

  /** Keeps the fields that there are, and with them the focus. */
  function fill(values: readonly string[]): void {
    while (items.children.length > values.length) {
      if (items.lastElementChild!.matches(':focus-within')) draft.focus();
      items.lastElementChild!.remove();
    }
    while (items.children.length < values.length) items.append(itemAt(items.children.length));
    fields().forEach((field, i) => setText(field, 'value', values[i]!));
  }

  function save(values: string[]): void {
    fill(values);
    host.save(values);
  }

  function itemAt(index: number): HTMLElement {
    const field = h('input', { type: 'text', 'aria-label': `${title}, item ${index + 1}` });
    const remove = iconButton('remove', `Remove item ${index + 1} from ${title}`);
    field.onchange = (): void => host.save(texts());
    remove.onclick = (): void => save(texts().toSpliced(index, 1));
    return h('li', {}, field, remove);
  }

  // A draft is no edit of the list yet, so the list goes on following outside changes.
  draft.oninput = (event): void => event.stopPropagation();
  draft.onchange = add.onclick = (): void => {
    const text = draft.value;
    draft.value = '';
    if (text !== '') save([...texts(), text]);
  };
  add.addEventListener('click', () => draft.focus());
  return {
    element: h('div', { class: 'list', role: 'group' }, items, h('div', {}, draft, add)),
    isWide: true,
    show: ({ value }) => fill(itemsOf(value).map(textOf)),
  };
};
