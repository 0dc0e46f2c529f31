/** What a control and its surroundings know of each other. */
import type { Json } from '../../../base/json';
import type { ValueEditor } from '../../../schema/presentation';
import { tag, type TagName, tagOf } from '../../../values/encoding/tags';
import type { Wording } from '../wording';

export interface Control {
  readonly element: HTMLElement;
  /** The part that the label and the messages belong to. Default: `element`. */
  readonly field?: HTMLElement;
  /** It needs the row's whole width. */
  readonly isWide?: boolean;
  /** It has no text to correct, so after a refusal it shows the stored value again. */
  readonly revertsWhenRefused?: boolean;
  /** @param hasValue A secret can have a value although none is given. */
  show(value: Json | undefined, hasValue: boolean): void;
}

/** The row, or the list or form that the control is a part of. */
export interface ControlHost {
  readonly label: string;
  readonly wording: Wording;
  /** Makes the control for a part of the value. */
  readonly create: ControlFactory;
  save(value: Json): void;
  /** For input that cannot even be sent. */
  refuse(message: string): void;
}

export type ControlFactory = (editor: ValueEditor, host: ControlHost) => Control;

/** The types that are stored with a tag, and their tags. */
const TAGS = new Map<string, TagName>([
  ...(['Date', 'URL', 'RegExp', 'Set', 'Map'] as const).map((type) => [type, type] as const),
  ['bigint', 'BigInt'],
]);

/** The control for an item or a field of a larger value. */
export interface Part extends Pick<Control, 'element' | 'isWide'> {
  show(value: Json | undefined): void;
}

/** @param save Gets the part's value, in place of the host's `save`. */
export function createPart(
  editor: ValueEditor,
  host: ControlHost,
  label: string,
  save: (value: Json) => void,
): Part {
  // Inside a plain object, only its tag tells the box that a text stands for a Date.
  const tagName = TAGS.get(editor.type);
  const tagged = (value: Json): Json =>
    tagName && value !== editor.empty && !tagOf(value) ? tag(tagName, value) : value;
  const control = host.create(editor, { ...host, label, save: (value) => save(tagged(value)) });
  (control.field ?? control.element).setAttribute('aria-label', label);
  return { ...control, show: (value) => control.show(value, textOf(value) !== '') };
}

/** What a new item or field holds until the user enters something. Undefined if nothing fits. */
export function blankOf({ control, type, fields = [] }: ValueEditor): Json | undefined {
  if (control === 'switch') return false;
  if (control !== 'fields') {
    if (type === 'Set' || type === 'Map') return tag(type, []);
    if (type === 'array') return [];
    if (control === 'record') return {};
    return type === 'string' && control !== 'choice' ? '' : undefined;
  }
  return Object.fromEntries(
    fields.flatMap((field) => {
      const value = field.initial ?? (field.empty === undefined ? blankOf(field) : undefined);
      return value === undefined ? [] : [[field.key, value]];
    }),
  );
}

/** What a stored value holds, without the tag of a Date, a Set and the like. */
export function untagged(value: Json | undefined): Json | undefined {
  const found = tagOf(value);
  return found ? found.body : value;
}

export function textOf(value: Json | undefined): string {
  const plain = untagged(value) ?? '';
  return typeof plain === 'object' ? JSON.stringify(plain) : String(plain);
}

export function itemsOf(value: Json | undefined): readonly Json[] {
  const items = untagged(value);
  return Array.isArray(items) ? items : [];
}
