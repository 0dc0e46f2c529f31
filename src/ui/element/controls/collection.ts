/** A list, Set, record or Map: a control for each entry, and a way to add the next. */
import type { Json } from '../../../base/json';
import type { ValueEditor } from '../../../schema/presentation';
import { escaped, tag } from '../../../values/encoding/tags';
import { focusFirstField, h, icon, iconButton, setText } from '../dom';
import {
  blankOf,
  type Control,
  type ControlFactory,
  type ControlHost,
  createPart,
  itemsOf,
  type Part,
  untagged,
} from './control';

/** A name, which in a list is empty, and a value. */
type Entry = readonly [name: string, value: Json];

const TEXT: ValueEditor = { control: 'text', type: 'string', limits: {} };
/** How many entries are drawn at a time. Thousands of forms would stall the page. */
const BATCH = 50;

export const collection: ControlFactory = (editor, host) => new Collection(editor, host);

class Collection implements Control {
  readonly element: HTMLElement;
  readonly isWide = true;
  readonly #item: ValueEditor;
  readonly #hasNames: boolean;
  readonly #list = h('ul');
  readonly #more: HTMLElement;
  readonly #adder: HTMLElement;
  /** For each entry that is drawn, the function that fills its controls. */
  readonly #showEntry: ((entry: Entry) => void)[] = [];
  #entries: readonly Entry[] = [];
  #limit = BATCH;

  constructor(
    private readonly editor: ValueEditor,
    private readonly host: ControlHost,
  ) {
    this.#item = editor.item ?? TEXT;
    this.#hasNames = editor.control === 'record';
    this.#more = h('button', { type: 'button', class: 'plain' }, host.wording.own('Show more'));
    this.#more.onclick = (): void => {
      const firstNew = this.#limit;
      this.#limit += BATCH;
      this.#draw();
      focusFirstField(this.#list.children[firstNew]!);
    };
    const isOneField = !this.#hasNames && ['text', 'number'].includes(this.#item.control);
    this.#adder = isOneField ? this.#fieldForNext() : this.#formForNext();
    // What is typed there is no edit yet, so the entries go on following outside changes.
    this.#adder.oninput = (event): void => event.stopPropagation();
    const attributes = { class: 'list', role: 'group' };
    this.element = h('div', attributes, this.#list, this.#more, this.#adder);
  }

  readonly show = (value: Json | undefined): void => {
    if (!this.#hasNames) this.#entries = itemsOf(value).map((item) => ['', item]);
    else if (this.editor.type === 'Map') this.#entries = itemsOf(value) as readonly Entry[];
    else this.#entries = Object.entries(untagged(value) ?? {});
    this.#draw();
  };

  /** Keeps the controls that there are, and with them the focus. */
  #draw(): void {
    const shown = this.#entries.slice(0, this.#limit);
    while (this.#showEntry.length > shown.length) {
      if (this.#list.lastElementChild!.matches(':focus-within')) focusFirstField(this.#adder);
      this.#list.lastElementChild!.remove();
      this.#showEntry.pop();
    }
    while (this.#showEntry.length < shown.length) this.#drawEntry(this.#showEntry.length);
    shown.forEach((entry, index) => this.#showEntry[index]!(entry));
    this.#more.hidden = shown.length === this.#entries.length;
  }

  #save(entries: readonly Entry[]): void {
    this.#entries = entries;
    if (!this.#hasNames) this.host.save(entries.map(([, value]) => value));
    else if (this.editor.type === 'Map') this.host.save(tag('Map', entries));
    else this.host.save(escaped(Object.fromEntries(entries)));
  }

  #saveAndDraw(entries: readonly Entry[]): void {
    this.#save(entries);
    this.#draw();
  }

  /** False, with a message in the row, for an empty name or one that would replace another entry. */
  #checkName(name: string): boolean {
    const { wording, refuse } = this.host;
    if (name === '') refuse(wording.own('Enter a name.'));
    else if (this.#entries.every(([other]) => other !== name)) return true;
    else refuse(wording.own('There is already an entry named {name}.', { name }));
    return false;
  }

  /** The controls of one entry. Those of a list have no field for the name. */
  #partsFor(label: string, onValue: (value: Json) => void): [HTMLInputElement | undefined, Part] {
    if (!this.#hasNames) return [undefined, createPart(this.#item, this.host, label, onValue)];
    const { wording } = this.host;
    const labelOf = (field: 'Name' | 'Value'): string =>
      wording.own('{title}: {field}', { title: label, field: wording.own(field) });
    const attributes = { type: 'text', class: 'name', dir: 'auto', spellcheck: 'false' };
    return [
      h('input', {
        ...attributes,
        placeholder: wording.own('Name'),
        'aria-label': labelOf('Name'),
      }),
      createPart(this.#item, this.host, labelOf('Value'), onValue),
    ];
  }

  #drawEntry(index: number): void {
    const { wording, label: title } = this.host;
    const place = { title, number: index + 1 };
    const [name, part] = this.#partsFor(wording.own('{title}, item {number}', place), (value) =>
      this.#save(this.#entries.with(index, [this.#entries[index]![0], value])),
    );
    name?.addEventListener('change', () => {
      const [former, value] = this.#entries[index]!;
      if (name.value !== former && !this.#checkName(name.value)) return;
      this.#save(this.#entries.with(index, [name.value, value]));
    });
    const remove = iconButton('remove', wording.own('Remove item {number} from {title}', place));
    remove.onclick = (): void => this.#saveAndDraw(this.#entries.toSpliced(index, 1));
    this.#list.append(h('li', {}, entryElement(name, part), remove));
    this.#showEntry.push(([text, value]) => {
      if (name) setText(name, 'value', text);
      part.show(value);
    });
  }

  /** A text or a number is added as soon as it is entered. */
  #fieldForNext(): HTMLElement {
    const { wording, label: title } = this.host;
    const label = wording.own('Add to {title}', { title });
    const part = createPart(this.#item, this.host, label, (value) => {
      const isBlank = input.value === '';
      part.show(undefined);
      if (!isBlank) this.#saveAndDraw([...this.#entries, ['', value]]);
    });
    const add = iconButton('add', wording.own('Add the item to {title}', { title }));
    const element = h('div', { class: 'next' }, h('div', { class: 'entry' }, part.element), add);
    const input = element.querySelector('input')!;
    input.placeholder = wording.own('Add…');
    // The click has taken the focus from the field, which added what it held.
    add.onclick = (): void => input.focus();
    return element;
  }

  /** Anything larger is filled in first, so that the app never sees half an entry. */
  #formForNext(): HTMLElement {
    const { wording, label: title } = this.host;
    const label = wording.own('Add to {title}', { title });
    const attributes = { type: 'button', class: 'plain', 'aria-label': label };
    const open = h('button', attributes, icon('add'), wording.own('Add…'));
    const element = h('div', {}, open);
    const close = (): void => {
      element.replaceChildren(open);
      open.focus();
    };
    open.onclick = (): void => {
      element.replaceChildren(this.#newEntryForm(close));
      focusFirstField(element);
    };
    return element;
  }

  #newEntryForm(close: () => void): HTMLElement {
    const { wording, label: title } = this.host;
    let draft = blankOf(this.#item);
    const label = wording.own('{title}, new item', { title });
    const [name, part] = this.#partsFor(label, (value) => (draft = value));
    part.show(draft);
    const addLabel = wording.own('Add the item to {title}', { title });
    const add = h('button', { class: 'primary', 'aria-label': addLabel }, wording.own('Add'));
    const cancel = h('button', { type: 'button', class: 'plain' }, wording.own('Cancel'));
    cancel.onclick = close;
    const form = h(
      'form',
      { novalidate: true },
      entryElement(name, part),
      h('div', { class: 'actions' }, add, cancel),
    );
    form.onsubmit = (event): void => {
      event.preventDefault();
      event.stopPropagation();
      if (name && !this.#checkName(name.value)) return;
      if (draft === undefined) return this.host.refuse(wording.own('Enter a value.'));
      const missing = this.#item.fields?.find(
        ({ key, empty }) => empty === undefined && !Object.hasOwn(draft as object, key),
      );
      if (missing) {
        const field = wording.app(missing.title);
        return this.host.refuse(wording.own('Enter a value for {field}.', { field }));
      }
      close();
      this.#saveAndDraw([...this.#entries, [name?.value ?? '', draft]]);
    };
    return form;
  }
}

function entryElement(name: HTMLInputElement | undefined, part: Part): HTMLElement {
  return h('div', { class: part.isWide ? 'entry large' : 'entry' }, name, part.element);
}
